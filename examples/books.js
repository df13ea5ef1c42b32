// Stores a document and goes through a query's results, with BaseX's driver: npm install basex
//
//     XYLEM_PASSWORD=… node books.js 127.0.0.1 1984
import { promisify } from "node:util";
import basex from "basex";

const [host = "127.0.0.1", port = "1984"] = process.argv.slice(2);
const session = new basex.Session(host, Number(port), "admin", process.env.XYLEM_PASSWORD ?? "");

const books = `<books>
  <book year="1664">Sylva</book>
  <book year="1682">The Anatomy of Plants</book>
  <book year="1727">Vegetable Staticks</book>
</books>`;

await promisify(session.execute)("CHECK from-node");
// The driver mixes up a query that is sent during an upload, so wait for each upload.
await promisify(session.replace)("books.xml", books);

const query = session.query(`declare variable $before as xs:integer external;
  //book[@year < $before]/string()`);
// @ts-expect-error: the driver's declarations leave out the type, which it takes third.
await promisify(query.bind)("before", "1700", "xs:integer");
const { result } = await promisify(query.results)();
for (const title of result) console.log(title);
query.close();
session.close();
