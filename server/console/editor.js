// The query's text area, with the server's suggestions in a list under the caret.
import { request } from "./api.js";
import { find, formatCount, make } from "./dom.js";

const PAUSE_MILLISECONDS = 60;

export const editor = find("query", HTMLTextAreaElement);
const mirror = find("mirror", HTMLElement);
const list = find("suggestions", HTMLElement);

let typed = "";
/** @type {string[]} */
let words = [];
// -1 until the user picks one, so that Enter still starts a line.
let chosen = -1;
// Counts keystrokes, to tell an answer that is out of date.
let serial = 0;

function close() {
  serial++;
  list.hidden = true;
  editor.removeAttribute("aria-activedescendant");
}

/** @param {number} index */
function choose(index) {
  chosen = index;
  [...list.children].forEach((item, at) => item.setAttribute("aria-selected", `${at === index}`));
  if (index < 0) return;
  list.children[index].scrollIntoView({ block: "nearest" });
  editor.setAttribute("aria-activedescendant", list.children[index].id);
}

/** @param {string} word */
function accept(word) {
  const end = editor.selectionStart;
  editor.setSelectionRange(end - typed.length, end);
  // Unlike setRangeText, this keeps the undo history.
  if (!document.execCommand("insertText", false, word)) {
    editor.setRangeText(word, end - typed.length, end, "end");
  }
  close();
}

function placeList() {
  const caret = make("span", "", "\u200b");
  mirror.style.width = `${editor.clientWidth}px`;
  mirror.replaceChildren(editor.value.slice(0, editor.selectionStart - typed.length), caret);
  list.style.left = `${Math.max(0, Math.min(caret.offsetLeft - 12, editor.clientWidth - 280))}px`;
  list.style.top = `${caret.offsetTop - editor.scrollTop + 22}px`;
}

/** @param {string} database */
async function suggest(database) {
  const asked = ++serial;
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
  if (asked !== serial || !database) return;
  const answer = await request(["db", database, "complete"], {
    body: editor.value.slice(0, editor.selectionStart),
  })
    .then((response) => response.text())
    .catch(() => "");
  if (asked !== serial) return;
  const [first, ...lines] = answer.split("\n").slice(0, -1);
  const entries = lines.map((line) => line.split("\t"));
  typed = first;
  words = entries.map(([word]) => word);
  if (words.every((word) => word === typed)) return close();
  list.replaceChildren(
    ...entries.map(([word, nodes], index) => {
      const count = make("span", "quiet", Number(nodes) ? formatCount(Number(nodes)) : "function");
      const item = make("li", "", make("span", word.startsWith("@") ? "attribute" : "", word), count);
      item.id = `suggestion-${index}`;
      item.setAttribute("role", "option");
      item.addEventListener("click", () => accept(word));
      return item;
    }),
  );
  list.hidden = false;
  choose(-1);
  placeList();
}

/**
 * @param {KeyboardEvent} event
 * @returns {boolean} whether the list took the key
 */
function steerList({ key, shiftKey }) {
  if (key === "ArrowDown") choose((chosen + 1) % words.length);
  else if (key === "ArrowUp") choose((Math.max(chosen, 0) + words.length - 1) % words.length);
  else if ((key === "Tab" && !shiftKey) || (key === "Enter" && chosen >= 0)) {
    accept(words[Math.max(chosen, 0)]);
  } else {
    if (key.length > 1) close();
    return key === "Escape";
  }
  return true;
}

/**
 * @param {() => string} database
 * @param {() => void} run
 */
export function startEditor(database, run) {
  editor.addEventListener("input", (event) => {
    close();
    const data = event instanceof InputEvent ? (event.data ?? "") : "";
    if (/[\p{L}\p{N}/@[:_-]$/u.test(data)) suggest(database());
  });
  editor.addEventListener("keydown", (event) => {
    const isCommand = event.ctrlKey || event.metaKey;
    if (event.isComposing) return;
    if (isCommand && event.key === "Enter") {
      close();
      run();
    } else if (isCommand && event.key === " ") suggest(database());
    else if (list.hidden || !steerList(event)) return event.key.length > 1 ? close() : undefined;
    event.preventDefault();
  });
  editor.addEventListener("blur", close);
  editor.addEventListener("pointerdown", close);
  // A click in the list must not take the focus away.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
