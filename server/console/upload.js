// Stores the files that the user picks, one after another.
import { notesOf, request } from "./api.js";
import { find, formatBytes, make, messageOf } from "./dom.js";

const name = find("upload-database", HTMLInputElement);
const files = find("files", HTMLInputElement);
const format = find("upload-as", HTMLSelectElement);
const repair = find("upload-repair", HTMLInputElement);
const send = find("send", HTMLButtonElement);
const list = find("uploads", HTMLElement);

/**
 * @param {string} database
 * @param {File} file
 * @returns {Promise<boolean>} whether it was stored
 */
async function store(database, file) {
  const line = list.appendChild(make("li", "", `${file.name}: sending ${formatBytes(file.size)}…`));
  try {
    const path = format.value === "binary" ? file.name : file.name.replace(/\.gz$/i, "");
    const body =
      path === file.name
        ? file
        : await new Response(file.stream().pipeThrough(new DecompressionStream("gzip")))
            .blob()
            .catch(() => Promise.reject(new Error("it cannot be unpacked as gzip")));
    const parameters = { as: format.value, repair: `${repair.checked}` };
    const response = await request(["db", database, "doc", path], { method: "PUT", parameters, body });
    const verb = response.status === 201 ? "stored" : "replaced";
    line.textContent = `${path}: ${verb}, ${formatBytes(body.size)}`;
    if (notesOf(response)) line.append(make("p", "hint", notesOf(response)));
    return true;
  } catch (error) {
    line.className = "problem";
    line.textContent = `${file.name}: ${messageOf(error)}`;
    return false;
  }
}

/** @param {(database: string) => void} onStored */
export function startUpload(onStored) {
  files.addEventListener("change", () => {
    name.value ||= files.files?.[0]?.name.split(".")[0].replace(/[^\w-]+/g, "-") ?? "";
  });
  find("upload-form", HTMLFormElement).addEventListener("submit", async (event) => {
    event.preventDefault();
    const database = name.value.trim();
    let hasStored = false;
    send.disabled = true;
    list.replaceChildren();
    for (const file of [...(files.files ?? [])]) hasStored = (await store(database, file)) || hasStored;
    send.disabled = false;
    if (hasStored) onStored(database);
  });
}
