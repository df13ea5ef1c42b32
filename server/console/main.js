// Logs in, and joins the console's parts.
import { listDatabases, setLogin } from "./api.js";
import { counted, find, formatBytes, make, makeTabs, messageOf } from "./dom.js";
import { editor, startEditor } from "./editor.js";
import { clearResult, runQuery, startResults } from "./results.js";
import { closeSearch, startSearch } from "./search.js";
import { readStats, startStats } from "./stats.js";
import { showTree } from "./tree.js";
import { startUpload } from "./upload.js";

const chooser = find("database", HTMLSelectElement);
const totals = find("totals", HTMLElement);
const tree = find("tree", HTMLElement);
/** @type {import("./api.js").Database[]} */
let databases = [];

function run() {
  closeSearch();
  runQuery(chooser.value);
}

/** @param {string} query */
function runText(query) {
  editor.value = query;
  run();
}

const showPage = makeTabs("pages", (name) => {
  for (const page of document.querySelectorAll("main")) page.hidden = page.id !== name;
  readStats();
});

function showDatabase() {
  const database = databases.find(({ name }) => name === chooser.value);
  if (!database) {
    totals.textContent = "";
    tree.replaceChildren(make("p", "empty", "There is no database that you may read. Upload one."));
    return;
  }
  const { name, documents, nodes, bytes } = database;
  totals.textContent = [
    counted(documents, "document"),
    counted(nodes, "node"),
    `${formatBytes(bytes)} stored`,
  ].join(" · ");
  history.replaceState(null, "", `#${new URLSearchParams({ db: name })}`);
  showTree(tree, name, runText);
}

function openDatabase() {
  closeSearch();
  clearResult();
  showDatabase();
}

/** @param {string | null} wanted */
async function readDatabases(wanted, show = openDatabase) {
  databases = await listDatabases();
  chooser.replaceChildren(
    ...databases.map(({ name }) => new Option(name, name, false, name === wanted)),
  );
  show();
}

/** @param {string} wanted */
const refresh = (wanted, show = openDatabase) =>
  readDatabases(wanted, show).catch((error) =>
    tree.replaceChildren(make("p", "problem", messageOf(error))),
  );

/** @param {SubmitEvent} event */
async function logIn(event) {
  event.preventDefault();
  const user = find("user", HTMLInputElement).value;
  const password = find("password", HTMLInputElement);
  setLogin(user, password.value);
  try {
    await readDatabases(new URLSearchParams(location.hash.slice(1)).get("db"));
  } catch (error) {
    find("login-problem", HTMLElement).textContent = messageOf(error);
    password.select();
    return;
  }
  password.value = "";
  find("who", HTMLElement).textContent = user;
  find("login", HTMLElement).hidden = true;
  find("app", HTMLElement).hidden = false;
  showPage(databases.length ? "explore" : "upload");
}

// The theme follows the system's until the button turns it over.
function startTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const button = find("theme", HTMLButtonElement);
  /** @param {boolean} isDark */
  const apply = (isDark) => {
    document.documentElement.classList.toggle("dark", isDark);
    button.textContent = isDark ? "Light" : "Dark";
  };
  apply(system.matches);
  system.addEventListener("change", () => apply(system.matches));
  button.addEventListener("click", () => apply(button.textContent === "Dark"));
}

startTheme();
startEditor(() => chooser.value, run);
startResults(() => refresh(chooser.value, showDatabase));
startSearch(() => chooser.value, runText);
startUpload(refresh);
startStats();
chooser.addEventListener("change", openDatabase);
find("login", HTMLFormElement).addEventListener("submit", logIn);
find("run", HTMLButtonElement).addEventListener("click", run);
find("refresh", HTMLButtonElement).addEventListener("click", () => refresh(chooser.value));
find("log-out", HTMLButtonElement).addEventListener("click", () => location.reload());
