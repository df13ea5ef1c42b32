// The server's figures, read again every second while they are in view.
import { request, requestJson } from "./api.js";
import { find, formatBytes, formatCount, make, makeTable, messageOf } from "./dom.js";

/**
 * @typedef {{version: string, uptime_seconds: number, connections: number, queries: number,
 *   running_queries: number, errors: number, memory_bytes: number,
 *   latency_ms: {p50: number, p99: number}, storage: {disk_bytes: number, free_bytes: number},
 *   cache: {used_bytes: number, limit_bytes: number}, databases: import("./api.js").Database[]}} Stats
 * @typedef {{id: number, ms: number, user: string, database: string, command: string,
 *   query: string}} Running
 */

const PERIOD_MILLISECONDS = 1000;
const KEPT = 90;

const page = find("stats", HTMLElement);
const problem = find("stats-problem", HTMLElement);
/** @type {{stats: Stats, time: number, rate: number}[]} */
const samples = [];
let isReading = false;

/** @param {number[]} values */
function sparkline(values) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const line = svg.appendChild(document.createElementNS(svg.namespaceURI, "polyline"));
  const top = Math.max(...values) || 1;
  svg.setAttribute("viewBox", `0 0 ${Math.max(values.length - 1, 1)} 1`);
  svg.setAttribute("preserveAspectRatio", "none");
  line.setAttribute("points", values.map((value, at) => `${at},${1 - value / top}`).join(" "));
  return svg;
}

/** @type {(label: string, value: string, detail: string, history?: number[]) => HTMLElement} */
const figure = (label, value, detail, history) =>
  make(
    "div",
    "figure",
    make("span", "quiet", label),
    make("b", "", value),
    make("span", "quiet", detail),
    history ? sparkline(history) : "",
  );

/** @param {number} seconds */
function formatTime(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(
    Math.floor,
  );
  if (days) return `${days} d ${hours} h`;
  return hours ? `${hours} h ${minutes} min` : `${minutes} min ${seconds % 60} s`;
}

/** @param {Stats} stats */
function drawFigures(stats) {
  const time = performance.now();
  const last = samples.at(-1);
  const rate = last ? Math.max(0, stats.queries - last.stats.queries) / (time - last.time) : 0;
  samples.push({ stats, time, rate: rate * 1000 });
  samples.splice(0, samples.length - KEPT);
  /** @param {(stats: Stats) => number} pick */
  const history = (pick) => samples.map((sample) => pick(sample.stats));
  const { latency_ms: latency, cache, storage } = stats;
  find("figures", HTMLElement).replaceChildren(
    figure(
      "Queries a second",
      (rate * 1000).toFixed(1),
      `${formatCount(stats.queries)} in all`,
      samples.map((sample) => sample.rate),
    ),
    figure(
      "Median latency",
      `${latency.p50.toFixed(2)} ms`,
      `99% within ${latency.p99.toFixed(2)} ms`,
      history((past) => past.latency_ms.p50),
    ),
    figure(
      "Connections",
      formatCount(stats.connections),
      `${formatCount(stats.running_queries)} running a query`,
      history((past) => past.connections),
    ),
    figure(
      "Memory",
      formatBytes(stats.memory_bytes),
      "resident",
      history((past) => past.memory_bytes),
    ),
    figure("Cache", formatBytes(cache.used_bytes), `of ${formatBytes(cache.limit_bytes)}`),
    figure("Disk", formatBytes(storage.disk_bytes), `${formatBytes(storage.free_bytes)} free`),
    figure("Errors", formatCount(stats.errors), "failed queries and commands"),
    figure("Uptime", formatTime(stats.uptime_seconds), `version ${stats.version}`),
  );
}

/** @param {Running} running */
function runningRow({ id, user, database, command, query, ms }) {
  const cancel = make("button", "", "Cancel");
  cancel.addEventListener("click", () =>
    request(["queries", `${id}`], { method: "DELETE" }).then(readStats, (error) => {
      problem.textContent = messageOf(error);
    }),
  );
  return [user, database, make("code", "", query.slice(0, 300) || command), formatCount(ms), cancel];
}

/** @type {(id: string, headings: string[], rows: (Node | string)[][], from: number) => void} */
function drawSheet(id, headings, rows, from) {
  const sheet = find(id, HTMLElement);
  // Replacing a button that is held down would lose the click.
  if (sheet.querySelector("button:active")) return;
  sheet.replaceChildren(
    rows.length ? makeTable(headings, rows, (column) => column >= from) : make("p", "empty", "None."),
  );
}

export async function readStats() {
  if (page.hidden || document.hidden || isReading) return;
  isReading = true;
  try {
    /** @type {Stats} */
    const stats = await requestJson(["stats"]);
    /** @type {{queries: Running[]}} */
    const { queries } = await requestJson(["queries"]);
    const sizes = stats.databases.map(({ name, documents, nodes, bytes, modified }) => [
      name,
      formatCount(documents),
      formatCount(nodes),
      formatBytes(bytes),
      new Date(modified).toLocaleString(),
    ]);
    problem.textContent = "";
    drawFigures(stats);
    drawSheet("running", ["User", "Database", "Query", "Time (ms)", ""], queries.map(runningRow), 3);
    drawSheet("sizes", ["Name", "Documents", "Nodes", "Stored", "Modified"], sizes, 1);
  } catch (error) {
    problem.textContent = messageOf(error);
  }
  isReading = false;
}

export const startStats = () => setInterval(readStats, PERIOD_MILLISECONDS);
