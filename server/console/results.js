// Runs the query, a page at a time, and shows its result, hints and errors.
import { Refusal, notesOf, request, requestJson } from "./api.js";
import { find, formatCount, make, makeTabs, messageOf } from "./dom.js";
import { editor } from "./editor.js";
import { drawItems, drawPlan, drawRows } from "./views.js";

const PAGE = 50;

const result = find("result", HTMLElement);
const notes = find("notes", HTMLElement);
const status = find("status", HTMLElement);
const stop = find("stop", HTMLButtonElement);
const previous = find("previous", HTMLButtonElement);
const next = find("next", HTMLButtonElement);
const deep = find("deep", HTMLInputElement);
const downloads = {
  csv: find("download", HTMLButtonElement),
  jsonl: find("download-lines", HTMLButtonElement),
};

/** @param {boolean} hasItems */
function offerDownloads(hasItems) {
  for (const button of Object.values(downloads)) button.disabled = !hasItems;
}

/**
 * `update` is the one request that has applied an updating query. Its answer is that query's output.
 * @typedef {{database: string, query: string, first: number, update?: Promise<string>}} Shown
 */
/** @type {Shown | undefined} */
let shown;
let view = "items";
/** @type {AbortController | undefined} */
let running;
let afterUpdate = () => {};

/** @param {string} lines */
const hints = (lines) =>
  lines
    .split("\n")
    .filter(Boolean)
    .map((line) => make("p", "hint", line.replace(/--deep( \(in HTTP[^)]*\))?/, "Deep")));

/**
 * Quotes the line that an error names, and puts the editor's caret there.
 * @param {string} message
 * @param {string} query
 */
function quotePlace(message, query) {
  const place = /^\[[^\]]*\] line (\d+), column (\d+):/.exec(message);
  const lines = query.split("\n");
  const [line, column] = [Number(place?.[1]) - 1, Number(place?.[2]) - 1];
  if (lines[line] === undefined) return "";
  const characters = [...lines[line]];
  const before = characters.slice(0, column).join("");
  const after = characters.slice(column).join("");
  const word = /^[$@]?[\p{L}\p{N}_:.-]+|^./u.exec(after)?.[0] ?? "";
  if (editor.value === query) {
    const start = [...lines.slice(0, line), before].join("\n").length;
    editor.focus();
    editor.setSelectionRange(start, start);
  }
  const rest = after.slice(word.length, word.length + 80);
  return make("pre", "", before.slice(-80), make("mark", "", word || " "), rest);
}

/**
 * Does one request at a time; a new one cancels the last, on the server too.
 * @param {(shown: Shown, signal: AbortSignal) => Promise<void>} work
 */
async function attempt(work) {
  running?.abort();
  if (!shown) return;
  const { query } = shown;
  const controller = (running = new AbortController());
  stop.hidden = false;
  status.textContent = "Running…";
  result.classList.add("busy");
  notes.replaceChildren();
  try {
    await work(shown, controller.signal);
  } catch (error) {
    if (running !== controller) return;
    const message = messageOf(error);
    status.textContent = controller.signal.aborted ? "Cancelled" : "Failed";
    previous.disabled = next.disabled = true;
    offerDownloads(false);
    result.replaceChildren();
    if (controller.signal.aborted) return;
    notes.replaceChildren(
      make("div", "problem", message, quotePlace(message, query)),
      ...hints(error instanceof Refusal ? error.notes : ""),
    );
  } finally {
    if (running === controller) {
      stop.hidden = true;
      result.classList.remove("busy");
    }
  }
}

/**
 * A page commits nothing, so an update is sent by itself, and only the first time.
 * @type {(shown: Shown, signal: AbortSignal) => Promise<void>}
 */
async function showUpdate(shown, signal) {
  shown.update ??= request(["db", shown.database, "query"], { body: shown.query, signal }).then(
    (response) => {
      afterUpdate();
      return response.text();
    },
  );
  const output = await shown.update;
  status.textContent = "Updated";
  previous.disabled = next.disabled = true;
  offerDownloads(false);
  result.replaceChildren(
    output ? make("pre", "", output) : make("p", "empty", "The update is stored."),
  );
}

/** @type {(shown: Shown, signal: AbortSignal) => Promise<void>} */
async function showPage(shown, signal) {
  if (shown.update) return showUpdate(shown, signal);
  const { database, query, first } = shown;
  const start = performance.now();
  /** @type {{items: import("./views.js").Item[], more: boolean, notes: string, updating?: true}} */
  const page = await requestJson(["db", database, "page"], {
    parameters: { format: view, first, count: PAGE, deep: `${deep.checked}` },
    body: query,
    signal,
  });
  if (page.updating) return showUpdate(shown, signal);
  const time = `${formatCount(Math.ceil(performance.now() - start))} ms`;
  const last = formatCount(first + page.items.length);
  status.textContent = page.items.length
    ? `${formatCount(first + 1)}–${last} of ${page.more ? "more" : last} · ${time}`
    : time;
  previous.disabled = first === 0;
  next.disabled = !page.more;
  offerDownloads(page.items.length > 0);
  notes.replaceChildren(...hints(page.notes));
  if (!page.items.length) result.replaceChildren(make("p", "empty", "The result is empty."));
  else result.replaceChildren(...(view === "rows" ? drawRows(page.items, deep.checked) : drawItems(page.items, first)));
  result.scrollTo(0, 0);
}

/** @type {(shown: Shown, signal: AbortSignal) => Promise<void>} */
async function showPlan({ database, query }, signal) {
  /** @type {import("./views.js").Plan} */
  const plan = await requestJson(["db", database, "explain"], {
    parameters: { format: "json", analyze: "true" },
    body: query,
    signal,
  });
  status.textContent = `${plan.plan.ms.toFixed(2)} ms`;
  previous.disabled = next.disabled = true;
  result.replaceChildren(...drawPlan(plan));
}

/** @type {(format: string, shown: Shown, signal: AbortSignal) => Promise<void>} */
async function save(format, { database, query }, signal) {
  const options = { parameters: { format, deep: `${deep.checked}` }, body: query, signal };
  const response = await request(["db", database, "query"], options);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(make("a", ""), { href, download: `${database}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  status.textContent = "Downloaded";
  notes.replaceChildren(...hints(notesOf(response)));
}

const show = () => attempt(view === "plan" ? showPlan : showPage);

/** @param {number} pages */
function turn(pages) {
  if (shown) shown.first = Math.max(0, shown.first + pages * PAGE);
  show();
}

/** @param {string} database */
export function runQuery(database) {
  if (!database || !editor.value.trim()) return;
  shown = { database, query: editor.value, first: 0 };
  show();
}

export function clearResult() {
  running?.abort();
  running = shown = undefined;
  stop.hidden = previous.disabled = next.disabled = true;
  offerDownloads(false);
  result.classList.remove("busy");
  status.textContent = "";
  notes.replaceChildren();
  result.replaceChildren(make("p", "empty", "Ctrl+Enter runs the query. Tab takes a suggestion."));
}

/** @param {() => void} onUpdate */
export function startResults(onUpdate) {
  afterUpdate = onUpdate;
  makeTabs("views", (value) => {
    view = value;
    show();
  })(view);
  stop.addEventListener("click", () => running?.abort());
  previous.addEventListener("click", () => turn(-1));
  next.addEventListener("click", () => turn(1));
  deep.addEventListener("change", () => view === "rows" && show());
  for (const [format, button] of Object.entries(downloads))
    button.addEventListener("click", () => attempt((query, signal) => save(format, query, signal)));
}
