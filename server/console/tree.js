// The summary as a tree. A level is fetched when it is opened, so its size does not matter.
import { requestJson } from "./api.js";
import { counted, formatCount, make, messageOf } from "./dom.js";

/**
 * @typedef {{step: string, label: string, name: string, namespace: string, kind: string,
 *   count: number, edge: string, below: number, samples: string[]}} Step
 * @typedef {{database: string, root: HTMLElement, onPick: (query: string) => void}} Tree
 * @typedef {{open: () => Promise<Branch[]>}} Branch
 */

const XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace";
// At first, levels open by themselves until about so many rows show, or this deep.
const FIRST_ROWS = 40;
const FIRST_LEVELS = 6;

/**
 * The query for a path, with a declaration for each of its namespaces.
 * @param {Step[]} path
 */
function queryOf(path) {
  const prefixes = new Map([[XML_NAMESPACE, "xml"]]);
  let prolog = "";
  const steps = path.map(({ step, label, name, namespace, kind }) => {
    if (!namespace) return step;
    if (!prefixes.has(namespace)) {
      const wanted = /^@?([^:]+):/.exec(label)?.[1] ?? "ns";
      const taken = new Set(prefixes.values());
      let prefix = wanted;
      for (let number = 2; taken.has(prefix); number++) prefix = wanted + number;
      prefixes.set(namespace, prefix);
      const literal = namespace.replaceAll("&", "&amp;").replaceAll('"', '""');
      prolog += `declare namespace ${prefix} = "${literal}";\n`;
    }
    return `${kind === "attribute" ? "@" : ""}${prefixes.get(namespace)}:${name}`;
  });
  return `${prolog}/${steps.join("/")}`;
}

/**
 * @param {Tree} tree
 * @param {Step[]} path
 * @param {HTMLElement} list
 * @returns {Branch[]} one if it has children
 */
function addRow(tree, path, list) {
  const step = path[path.length - 1];
  const pick = make(
    "button",
    "step",
    make("span", `name ${step.kind}`, step.label),
    make("span", "samples", step.samples.join(", ")),
    make("span", "number", formatCount(step.count)),
    make("span", "edge", step.edge),
  );
  const fold = make(step.below ? "button" : "span", "fold");
  const row = make("div", "row", fold, pick);
  const item = list.appendChild(make("li", "", row));
  pick.title = [step.label, step.namespace, step.below && `${counted(step.below, "path")} below`]
    .concat(step.samples.map((sample) => `“${sample}”`))
    .filter(Boolean)
    .join("\n");
  pick.addEventListener("click", () => {
    tree.root.querySelector(".chosen")?.classList.remove("chosen");
    row.classList.add("chosen");
    tree.onPick(queryOf(path));
  });
  if (!step.below) return [];

  const children = item.appendChild(make("ul", ""));
  /** @type {Promise<Branch[]> | undefined} */
  let loading;
  /** @param {boolean} isOpen */
  const show = (isOpen) => {
    children.hidden = !isOpen;
    fold.setAttribute("aria-expanded", `${isOpen}`);
  };
  const open = () => {
    show(true);
    return (loading ??= addChildren(tree, path, children, 0));
  };
  show(false);
  fold.setAttribute("aria-label", `Below ${step.label}`);
  fold.addEventListener("click", () => (children.hidden ? open() : show(false)));
  return [{ open }];
}

/**
 * @param {Tree} tree
 * @param {Step[]} path
 * @param {HTMLElement} list
 * @param {number} first
 * @returns {Promise<Branch[]>}
 */
async function addChildren(tree, path, list, first) {
  /** @type {(label: string, from: number) => void} */
  const offer = (label, from) => {
    const item = list.appendChild(make("li", "", make("button", "more", label)));
    item.addEventListener("click", () => {
      item.remove();
      addChildren(tree, path, list, from);
    });
  };
  try {
    /** @type {{children: Step[], more: number}} */
    const { children, more } = await requestJson(["db", tree.database, "children"], {
      parameters: { path: path.map(({ step }) => `/${step}`).join(""), first },
    });
    const branches = children.flatMap((child) => addRow(tree, [...path, child], list));
    if (more) offer(`${formatCount(more)} more`, first + children.length);
    return branches;
  } catch (error) {
    offer(`${messageOf(error)} Try again`, first);
    return [];
  }
}

/**
 * @param {HTMLElement} place
 * @param {string} database
 * @param {(query: string) => void} onPick
 */
export async function showTree(place, database, onPick) {
  // Late answers for another database go to a list that is no longer in the page.
  const root = make("ul", "");
  place.replaceChildren(root);
  let level = await addChildren({ database, root, onPick }, [], root, 0);
  for (let depth = 0; depth < FIRST_LEVELS; depth++) {
    /** @type {Branch[]} */
    const next = [];
    for (const branch of level) {
      if (!root.isConnected || root.querySelectorAll(".row").length >= FIRST_ROWS) return;
      next.push(...(await branch.open()));
    }
    level = next;
  }
}
