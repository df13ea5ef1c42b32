// Uses the web application in examples/ as a person would. With SCREENSHOTS=DIR, it saves a picture.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { PASSWORD, start } from "./harness.js";

const MARKUP = `<img src=x onerror=alert(1)>"</textarea>`;

const { url, browser, xylem, stop } = await start("app");
xylem(["load", "-q", "library", "examples/library.xml"]);
xylem(["module", "add", "examples/webapp.xqm"]);
xylem(["shell"], `\\command CREATE USER reader "${PASSWORD}"\n\\command GRANT read TO reader\n`);

/** @type {(query: string) => string} */
const stored = (query) => xylem(["query", "library", query]).trim();

/** @param {string} username */
async function visit(username) {
  const page = await browser.newPage({ httpCredentials: { username, password: PASSWORD } });
  page.on("dialog", (dialog) => assert.fail(`a dialog: ${dialog.message()}`));
  await page.goto(url);
  return page;
}

let page = await visit("admin");
/** @type {(name: string) => Promise<void>} */
const press = (name) => page.getByRole("button", { name }).click();
/** @type {(name: string) => Promise<void>} */
const follow = (name) => page.getByRole("link", { name }).click();
/** @type {(role: "status" | "alert", hasText: string) => Promise<void>} */
const see = (role, hasText) => page.getByRole(role).filter({ hasText }).waitFor();

assert.equal(await page.locator("td a").count(), 5);
await page.getByLabel("Words").fill("darwin plant");
await press("Search");
await page.waitForURL(/q=darwin/);
assert.deepEqual(await page.locator("mark").allTextContents(), ["Plants", "Darwin", "Darwin"]);
if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/example.png` });

await follow("The Power of Movement");
await page.getByLabel("Title").fill(`Größe ${MARKUP}`);
await page.getByLabel("Authors").fill(`Ada\n${MARKUP}`);
await press("Save");
await see("status", "saved");
assert.equal(stored("//book[@id = 'b5']/(title, author)/string()"), `Größe ${MARKUP}\nAda\n${MARKUP}`);
assert.equal(await page.locator("img").count(), 0);
assert.equal(await page.evaluate("document.cookie"), "");
await page.reload();
assert.equal(await page.getByRole("status").count(), 0);

await follow("Add a book");
await page.getByLabel("Title").fill("Flora Lapponica");
await page.getByLabel("Year").fill("1737");
await press("Save");
await see("status", "added");
await follow("Flora Lapponica");
await press("Delete");
await see("status", "deleted");
assert.equal(stored("count(//book)"), "5");

await follow("Vegetable Staticks");
await press("Delete");
await see("alert", "on loan");
assert.equal((await page.goto(`${url}books/none`))?.status(), 404);

// The browser has the login by now, and sends it with another site's form too.
const elsewhere = createServer((_, answer) => {
  answer.setHeader("Content-Type", "text/html");
  answer.end(`<form method="post" action="${url}books/b1/delete"><button>Win</button></form>`);
}).listen(0, "127.0.0.1");
await once(elsewhere, "listening");
const { port } = /** @type {import("node:net").AddressInfo} */ (elsewhere.address());
await page.goto(`http://127.0.0.1:${port}/`);
await press("Win");
await see("alert", "another site");
elsewhere.close();

page = await visit("reader");
await follow("Sylva");
await press("Delete");
await see("alert", "write");
assert.equal(await page.getByRole("status").count(), 0);
assert.equal(stored("count(//book)"), "5");

assert.ok(await stop(), "the server did not stop cleanly");
console.log("the example application works");
