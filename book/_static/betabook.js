// What the site's pages do that a style sheet cannot.

// The browser lays out the whole page again whenever we measure after a change, and that takes
// seconds when the page is the whole book. So each step below measures all, and then changes all.

const cellsOf = (table) => [...table.querySelectorAll("tbody :is(td, th)")];
const isLong = (cell) => cell.textContent.length > 40;
const isNumber = (cell) => Number.isFinite(Number(cell.textContent));
const roomFor = (table) => Math.min(table.closest(".cell_output, section").clientWidth, table.parentElement.clientWidth);

function lacksRoom(table) {
  const isSqueezed = (cell) => cell.textContent.length > 160 && cell.clientWidth < 300;
  if (!table.offsetWidth) return false;
  return Math.max(table.offsetWidth, table.scrollWidth) > roomFor(table) + 1 || cellsOf(table).some(isSqueezed);
}

let printing = false;
function shouldStack(table) {
  const cells = cellsOf(table);
  const isSentence = (cell) => cell.cellIndex > 0 && isLong(cell) && !cell.querySelector(".math");
  if (!table.tHead || cells.some((cell) => cell.colSpan * cell.rowSpan > 1)) return false;
  return printing || matchMedia("print").matches || cells.some(isSentence);
}

function stack(table, wideCells) {
  const spread = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent));
  const headings = [...table.tHead.rows].map(spread);
  for (const cell of cellsOf(table)) {
    cell.dataset.heading = headings.map((row) => row[cell.cellIndex]).join(" ").trim();
    cell.classList.toggle("bb-long", wideCells.has(cell));
  }
  table.classList.replace("bb-tight", "bb-stacked");
}

// A table that is wider than its column first wraps its cells. If that is not enough, a table of
// numbers scrolls sideways, with its headings, which stay in view if the first column is narrow.
// In a table of sentences, and on paper, each row becomes a block whose cells carry their headings.
function fitTables(tables) {
  tables.forEach((table) => table.classList.remove("bb-tight", "bb-stacked", "bb-scrolls", "bb-pinned"));
  const wide = tables.filter(lacksRoom);
  wide.forEach((table) => table.classList.add("bb-tight"));
  wide.flatMap(cellsOf).filter(isNumber).forEach((cell) => cell.classList.add("bb-number"));

  const stillWide = wide.filter(lacksRoom);
  const stacked = stillWide.filter(shouldStack);
  const scrolled = stillWide.filter((table) => !stacked.includes(table));
  const isWide = (cell) => isLong(cell) || cell.querySelector(".math")?.offsetWidth > 80;
  const wideCells = new Set(stacked.flatMap(cellsOf).filter(isWide));
  const canPin = (table) => [...table.rows].every((row) => row.cells[0]?.offsetWidth < roomFor(table) / 3);
  const pinned = scrolled.filter((table) => !table.querySelector("[rowspan]") && canPin(table));

  stacked.forEach((table) => stack(table, wideCells));
  scrolled.forEach((table) => table.classList.add("bb-scrolls"));
  pinned.forEach((table) => table.classList.add("bb-pinned"));
}

// A wide equation shrinks, down to a size that can still be read. Beyond that it scrolls.
const SMALLEST = 0.65;
function fitEquations(equations) {
  for (const equation of equations) {
    equation.style.fontSize = "";
    equation.classList.remove("bb-scrolls");
  }
  const needed = (equation) => Math.max(equation.scrollWidth, equation.lastElementChild.scrollWidth);
  // An italic letter leans a pixel or two out of its box, which is no reason to shrink it.
  const wide = equations.filter((equation) => needed(equation) > equation.clientWidth + 4);
  const shares = wide.map((equation) => equation.clientWidth / needed(equation));
  wide.forEach((equation, i) => {
    equation.style.fontSize = `${Math.max(SMALLEST, 0.97 * shares[i])}em`;
    equation.classList.add("bb-scrolls");
  });
}

// What is in a closed fold waits until the fold opens.
function fit(parts) {
  const shown = (selector) => {
    const found = new Set(parts.flatMap((part) => [...part.querySelectorAll(selector)]));
    return [...found].filter((element) => !element.closest("details:not([open]) > :not(summary)"));
  };
  fitTables(shown("article table"));
  fitEquations(shown("article .math").filter((math) => math.lastElementChild?.matches("mjx-container")));
}

// Parts of the page that change together, such as many folds, are fitted together in the next frame.
const waiting = new Set();
function fitWaiting() {
  fit([...waiting]);
  waiting.clear();
}
function fitSoon(part) {
  if (!waiting.size) requestAnimationFrame(fitWaiting);
  waiting.add(part);
}

let width;
const watcher = new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width !== width) fitSoon(document);
  width = contentRect.width;
});
document.querySelectorAll("article").forEach((article) => watcher.observe(article));
addEventListener("load", () => window.MathJax?.startup?.promise.then(() => fitSoon(document)));
addEventListener("toggle", ({ target }) => target.open && fitSoon(target), true);
// A solution or an answer is a box that a click opens, and it has no "toggle" event.
addEventListener("click", ({ target }) => {
  const box = target.closest(".toggle > .admonition-title")?.parentElement;
  if (box) fitSoon(box);
});

// A printed page has all its folds open.
let opened = [];
addEventListener("beforeprint", () => {
  printing = true;
  opened = [...document.querySelectorAll("article details:not([open], .toggle-details)")];
  opened.forEach((fold) => (fold.open = true));
  fit([document]);
});
addEventListener("afterprint", () => {
  printing = false;
  opened.forEach((fold) => (fold.open = false));
  fitSoon(document);
});

// A figure opens at its full size, to be scrolled on a phone.
const enlarged = document.body.appendChild(document.createElement("dialog"));
enlarged.className = "bb-enlarged";
enlarged.addEventListener("click", () => enlarged.close());
enlarged.addEventListener("keydown", (event) => event.stopPropagation()); // or the page would turn
for (const image of document.querySelectorAll("article :is(figure, .cell_output) img")) {
  const button = Object.assign(document.createElement("button"), { className: "bb-enlarge", title: "Enlarge" });
  (image.closest("a") ?? image).replaceWith(button);
  button.append(image);
  button.addEventListener("click", () => {
    const close = Object.assign(document.createElement("button"), { textContent: "Close" });
    enlarged.replaceChildren(close, Object.assign(new Image(), { src: image.src, alt: image.alt }));
    enlarged.showModal();
  });
}

// Search lists first the pages that have the words for a name (see publishing/search.py). Then come
// the lessons, and the API is last. A heading that matches comes before a whole page, and an early
// lesson before a later one.
function rank([page, , heading, , score]) {
  const isName = !heading && score >= 50; // Sphinx's score is the percentage of the name that was typed
  const lesson = page.match(/^notebooks\/lessons\/(\d*)/);
  const bonus = lesson ? 100 - lesson[1] / 100 : page === "book/api" ? -100 : 0;
  return (isName ? 1000 * score : score) + bonus + (heading ? 10 : 0);
}

// An excerpt is plain text, so it shows a short formula in letters, and any other as three dots.
// HTML has most of TeX's names for symbols: \beta is &beta;.
const decoder = document.createElement("textarea");
function inLetters(tex) {
  decoder.innerHTML = tex
    .trim()
    .replace(/^\\\(|\\\)$|\\(?:text|mathrm|mathbf|boldsymbol)\b|\\[,;! ]/g, "")
    .replace(/\\([a-zA-Z]+)/g, "&$1;");
  const letters = decoder.value.replace(/[{}_]/g, "");
  return /[\\&;^]/.test(letters) ? "…" : letters;
}

// The text from which an excerpt is cut: the page's prose and tables, as in the index.
function proseOf(html, anchor) {
  const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
  const leftOut = "pre, details.hide > summary, .toctree-wrapper, .headerlink, script, style";
  article.querySelectorAll(leftOut).forEach((element) => element.remove());
  article.querySelectorAll(".math").forEach((math) => (math.textContent = inLetters(math.textContent)));
  article.querySelectorAll("td, th, dt, div.math").forEach((block) => block.append(" "));
  const passage = anchor && article.querySelector(`#${CSS.escape(anchor.slice(1))}`);
  return (passage || article).textContent.replace(/\s+/g, " ");
}

if (window.Scorer) {
  Scorer.score = rank;
  Search.htmlToText = proseOf;
}
