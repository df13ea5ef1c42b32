// Uses the console as a person would. With SCREENSHOTS=DIR, it saves pictures of the tests.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { PASSWORD, start } from "./harness.js";

/** @typedef {import("playwright-core").Page} Page */

const MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>";
const ENDLESS =
  "count(for $a in 1 to 1000000000, $b in 1 to $a where string($a * $b) = 'x' return 1)";

const { url, browser, xylem, stop } = await start();

/** @type {(count: number, each: (index: number) => string) => string} */
const times = (count, each) => Array.from({ length: count }, (_, index) => each(index)).join("");
/** @type {(database: string, xml: string) => string} */
const load = (database, xml) => xylem(["load", "-q", database, "-"], xml);

load("library", readFileSync(new URL("../../examples/library.xml", import.meta.url), "utf8"));
load("markup", `<a xmlns:p="urn:${MARKUP.replaceAll("<", "&lt;")}"><b><![CDATA[${MARKUP}]]></b></a>`);
load(
  "spaces",
  `<feed xmlns="urn:a&amp;b/c"><p:x xmlns:p="urn:one"><p:y xmlns:p="urn:two" p:z="1" xml:lang="de">
   <plain xmlns="">deep</plain></p:y></p:x></feed>`,
);
const leaves = times(600, (index) => `<c${index}/>`);
load("wide", `<r>${times(500, (index) => `<b${index}>${leaves}</b${index}>`)}</r>`);

/** @type {(page: Page, database: string, user?: string) => Promise<void>} */
async function logIn(page, database, user = "admin") {
  await page.goto(`${url}#db=${database}`);
  await page.fill("#user", user);
  await page.fill("#password", PASSWORD);
  await page.keyboard.press("Enter");
  await page.waitForSelector("#app");
}

/** @type {(page: Page, selector: string, text: string | RegExp) => Promise<void>} */
const see = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
/** @type {(page: Page, label: string) => Promise<void>} */
const pick = (page, label) => page.locator("#tree").getByText(label, { exact: true }).first().click();
/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

/** @type {(page: Page, query: string) => Promise<void>} */
async function run(page, query) {
  await page.fill("#query", query);
  await page.press("#query", "Control+Enter");
}

/** @type {Record<string, (page: Page) => Promise<void>>} */
const tests = {
  async "a wrong password is refused"(page) {
    const policy = (await page.goto(url))?.headers()["content-security-policy"] ?? "";
    assert.match(policy, /default-src 'none'; script-src 'self'/);
    assert.doesNotMatch(policy, /unsafe/);
    await page.fill("#password", "wrong");
    await page.keyboard.press("Enter");
    await see(page, "#login-problem", "wrong user or password");
    assert.ok(await page.isHidden("#app"));
  },

  async "an update runs once, and the summary follows"(page) {
    load("counter", "<r/>");
    await logIn(page, "counter");
    await run(page, "insert node <added/> into /r, update:output('done')");
    await see(page, "#result", "done");
    await see(page, ".row", /^added/);
    await press(page, "Table");
    await press(page, "Plan");
    await see(page, "#result", "Insert");
    await press(page, "XML");
    await see(page, "#status", "Updated");
    assert.equal(xylem(["query", "counter", "count(//added)"]).trim(), "1");
  },

  async "the search box lists marked hits, and each opens its node"(page) {
    load("odd", `<a xmlns="urn:x}[error()]&amp;"><p>one</p><p><b>N</b>eedle &lt;img src=x&gt;</p></a>`);
    await logIn(page, "library");
    await page.fill("#words", "plant*");
    await page.keyboard.press("Enter");
    await see(page, "#hits mark", /^Plant/);
    await see(page, "#hits td", "/library/shelf/book/title");
    await shoot(page, "search");
    await page.selectOption("#database", "odd");
    await page.fill("#words", "needle");
    await press(page, "Search");
    await see(page, "#hits li p", "Needle <img src=x>");
    await page.click("#hits .link");
    await see(page, ".item", "<b>N</b>eedle");
    await page.fill("#words", "!?");
    await press(page, "Search");
    await see(page, "#hits .problem", "there is no word");
    await page.selectOption("#database", "library");
    await page.fill("#words", "the");
    await press(page, "Search");
    await see(page, "#hits mark", /^the$/i);
    await press(page, "Back to the query");
    await page.waitForSelector("#query");
    await press(page, "Search");
    await see(page, "#hit-count", "3 hits");
    await page.fill("#words", "");
    await page.waitForSelector("#query");
    load("many", `<r>${times(80, (index) => `<p>${"so ".repeat(index)}many words</p>`)}</r>`);
    await press(page, "Refresh");
    await page.selectOption("#database", "many");
    await page.fill("#words", "many");
    await press(page, "Search");
    await see(page, "#hit-count", "The best 50 of 80 hits");
  },

  async "a click in the summary writes and runs the query"(page) {
    await logIn(page, "library");
    await see(page, ".row", /^author.*Nehemiah Grew.*6\+$/);
    await pick(page, "book");
    await see(page, "#status", "1–5 of 5");
    assert.equal(await page.inputValue("#query"), "/library/shelf/book");
    await see(page, ".item", '<book id="b1" year="1664"><title>Sylva</title>');
  },

  async "records become a table and a CSV file"(page) {
    await logIn(page, "library");
    await see(page, ".row", "em");
    await pick(page, "book");
    await press(page, "Table");
    await run(page, "for $book in /library/shelf/book\nwhere $book/@year < 1900\nreturn $book");
    await see(page, "td", "Charles Darwin; Francis Darwin");
    await page.waitForSelector("#result:not(.busy)");
    const headings = await page.locator("#result th").allTextContents();
    assert.deepEqual(headings, ["id", "year", "title", "author", "copies", "note"]);
    await shoot(page, "sample");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "CSV")]);
    assert.match(readFileSync(await download.path(), "utf8"), /^id,year,.*\nb1,1664,Sylva,/);
    await run(page, "map { '__proto__': 12345678901234567891, 'm': map { 'a': [1, 2] } }");
    await see(page, "td", "12345678901234567891");
    await see(page, "td", "{a: 1; 2}");
    await run(page, "<r><d><y>2020</y><m>1</m></d><t k='a'/><t/><t k='c'/></r>");
    await see(page, ".hint", "Deep gives each a column");
    await page.check("#deep");
    await see(page, "th", "d/y");
    await see(page, "td", "a; ; c");
    const [lines] = await Promise.all([page.waitForEvent("download"), press(page, "JSONL")]);
    assert.match(readFileSync(await lines.path(), "utf8"), /^\{"d":\{"y":"2020",.*\}\n$/);
  },

  async "namespaces are declared"(page) {
    await logIn(page, "spaces");
    await pick(page, "plain");
    await see(page, ".item", ">deep</plain>");
    assert.match(await page.inputValue("#query"), /\n\/ns:feed\/p:x\/p2:y\/plain$/);
    await pick(page, "@xml:lang");
    await see(page, ".item", 'xml:lang="de"');
    await pick(page, "@p:z");
    await see(page, ".item", 'p:z="1"');
  },

  async "300,000 paths open a level at a time"(page) {
    await logIn(page, "wide");
    await press(page, "300 more");
    await press(page, "Below b399");
    await pick(page, "c7");
    await see(page, ".item", "<c7/>");
    assert.equal(await page.inputValue("#query"), "/r/b399/c7");
    assert.ok((await page.locator(".row").count()) < 1000);
  },

  async "the editor completes steps and functions"(page) {
    await logIn(page, "library");
    await page.locator("#query").pressSequentially("for $b in //book return string-le");
    await see(page, "#suggestions", "string-length(");
    await page.keyboard.press("Tab");
    await page.keyboard.type("$b/");
    await see(page, "#suggestions", "author");
    await shoot(page, "completion");
    for (const key of ["ArrowUp", "Enter", ")", "Control+Enter"]) await page.keyboard.press(key);
    await see(page, "#status", "1–5 of 5");
    assert.equal(await page.inputValue("#query"), "for $b in //book return string-length($b/title)");
  },

  async "results come in pages"(page) {
    await logIn(page, "library");
    await run(page, "1 to 1000000000000");
    await see(page, "#status", "1–50 of more");
    await press(page, "Next page");
    await see(page, ".item pre", /^100$/);
    await press(page, "Table");
    await see(page, "tbody tr:first-child", /^51$/);
    await run(page, "1 to 50");
    await see(page, "#status", "1–50 of 50");
    assert.ok(await page.isDisabled("#next"));
    await run(page, "<a>{ string-join((1 to 100000) ! 'é') }</a>");
    await see(page, "td", "too large for a table");
    await press(page, "XML");
    await see(page, ".item", "é … (cut at 64 KB)");
  },

  async "errors and hints show their place"(page) {
    await logIn(page, "library");
    await run(page, "//book/titel");
    await see(page, ".hint", "did you mean `title`?");
    await run(page, "for $b in //book\nreturn ('𝒳', lenght($b))");
    await see(page, ".problem", "[XPST0017] line 2, column 14");
    assert.equal(await page.textContent("mark"), "lenght");
  },

  async "the plan has row counts"(page) {
    await logIn(page, "library");
    await press(page, "Dark");
    await press(page, "Plan");
    await run(page, "for $b in //book[@year > 1700][author] order by $b/title return $b/title");
    await see(page, ".plan tbody tr:first-child td:nth-child(2)", /^3$/);
    await see(page, ".plan-facts", "/library/shelf/book/title");
  },

  async "stored markup stays text"(page) {
    await logIn(page, "markup");
    await see(page, ".samples", MARKUP.slice(0, 20));
    await run(page, `string(//b), <img src="x" onerror="alert(3)"/>, comment { '${MARKUP}' }`);
    await see(page, ".item", MARKUP);
    await press(page, "Table");
    await run(page, "map { string(//b): string(//b) }");
    await see(page, "th", MARKUP);
    assert.equal(await page.locator("main img, main script").count(), 0);
    await run(page, "error((), trace(string(//b), 'é &amp; + %'))");
    await see(page, ".problem", MARKUP);
    await see(page, ".hint", "é & + %");
    assert.equal(await page.locator("main img, main script").count(), 0);
  },

  async "files are uploaded, and a bad one is named"(page) {
    await logIn(page, "library");
    await press(page, "Upload");
    await page.setInputFiles("#files", [
      { name: "new one.xml.gz", mimeType: "", buffer: gzipSync("<fresh>yes</fresh>") },
      { name: "bad.xml", mimeType: "", buffer: Buffer.from("<a>\n<b></a>") },
    ]);
    await page.click("#send");
    await see(page, "#uploads .problem", "bad.xml, line 2");
    await shoot(page, "upload");
    assert.equal(xylem(["list", "new-one"]), "new one.xml\n");
    await page.setInputFiles("#files", { name: "t.csv", mimeType: "", buffer: Buffer.from("a;b") });
    await page.selectOption("#upload-as", "csv");
    await page.click("#send");
    await see(page, "#uploads .hint", "semicolons");
    await press(page, "Explore");
    await see(page, ".row", "fresh");
  },

  async "a running query shows in the figures, and can be cancelled"(page) {
    await page.emulateMedia({ colorScheme: "dark" });
    await logIn(page, "library");
    await run(page, ENDLESS);
    await page.click("#stop");
    await see(page, "#status", "Cancelled");
    await press(page, "Server");
    await see(page, "#running", "None.");
    await press(page, "Explore");
    await run(page, ENDLESS);
    await press(page, "Server");
    await see(page, "#sizes", "library");
    await see(page, "#running", "1000000000");
    await shoot(page, "server");
    await page.click("#running button");
    await see(page, "#running", "None.");
    await press(page, "Explore");
    await see(page, "#notes", "XYLM0004");
  },

  async "a user sees only what they may read"(page) {
    xylem(["user", "add", "ada"], PASSWORD);
    xylem(["user", "grant", "ada", "read", "spaces"]);
    await page.setViewportSize({ width: 420, height: 800 });
    await logIn(page, "library", "ada");
    assert.deepEqual(await page.locator("#database option").allTextContents(), ["spaces"]);
    await shoot(page, "narrow");
    await press(page, "Log out");
    await page.waitForSelector("#login");
  },
};

/** @type {(page: Page, name: string) => Promise<void>} */
async function shoot(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${name.replace(/\W+/g, "-")}.png` });
}

let failed = 0;
for (const [name, test] of Object.entries(tests)) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 620 } });
  /** @type {string[]} */
  const faults = [];
  page.setDefaultTimeout(20000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on("request", (sent) => sent.url().includes(url) || faults.push(`fetched ${sent.url()}`));
  page.on("console", (line) => /Policy|Trusted/.test(line.text()) && faults.push(line.text()));
  try {
    await test(page);
    assert.deepEqual(faults, []);
  } catch (error) {
    failed++;
    console.log(`FAILED: ${name}\n`, error, faults);
  }
  await shoot(page, name);
  await page.close();
}
const stoppedCleanly = await stop();
if (!stoppedCleanly) console.log("FAILED: the server did not stop cleanly");
console.log(`${Object.keys(tests).length - failed} passed, ${failed} failed`);
process.exit(failed || !stoppedCleanly ? 1 : 0);
