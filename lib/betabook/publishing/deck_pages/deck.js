// Typesets a deck or a handout, makes each slide fit, and then starts reveal.js for a deck.
const isDeck = document.documentElement.classList.contains("deck");

function typeset() {
  for (const place of document.querySelectorAll(".math")) {
    const [tex, display] = [place.textContent, place.tagName === "DIV"];
    if (place.closest("aside.notes")) {
      place.innerHTML = MathJax.tex2mml(tex, { display }); // the speaker's window has no MathJax
    } else {
      place.replaceChildren(MathJax.tex2svg(tex, { display }));
    }
  }
  MathJax.startup.document.updateDocument();
}

// Make the letters smaller, down to half their size, while the element spills over its edges.
function shrink(element, spills) {
  const usual = parseFloat(getComputedStyle(element).fontSize);
  for (let size = usual; size >= usual / 2 && spills(element); size -= isDeck ? 2 : 0.5) {
    element.style.fontSize = `${size}px`;
  }
}

function fit() {
  const tooWide = (element) => element.scrollWidth > element.clientWidth + 1;
  const tooTall = (element) => element.scrollHeight > element.clientHeight + 1;
  for (const slide of document.querySelectorAll("section")) {
    shrink(slide, (element) => tooWide(element) || tooTall(element));
  }
}

// reveal.js ignores the keys while a slider has the focus, and a clicker's keys would move the slider.
// So a slider keeps the focus only if Tab gave it, and only for the keys that a clicker lacks or shares.
function giveKeysBackToTheSlides() {
  const slidersOwn = ["ArrowLeft", "ArrowRight", "Home", "End", "Tab", "Shift"];
  for (const input of document.querySelectorAll(".bb-slider input")) {
    input.dataset.preventSwipe = "";
    input.addEventListener("pointerup", () => setTimeout(() => input.blur()));
    input.addEventListener("keydown", (event) => slidersOwn.includes(event.key) || input.blur());
  }
}

addEventListener("load", async () => {
  await MathJax.startup.promise;
  typeset();
  fit();
  if (isDeck) {
    giveKeysBackToTheSlides();
    document.querySelector(".lecture").classList.add("reveal");
    await Reveal.initialize({
      ...{ width: 1280, height: 720, margin: 0.06, center: false, display: "flex" },
      ...{ hash: true, slideNumber: "c/t", transition: "none", navigationMode: "linear", controls: false },
      scrollActivationWidth: null,
      plugins: [RevealNotes],
    });
    // The browser's own Print would give one slide, so it leads to the handout.
    addEventListener("keydown", (event) => {
      if (event.key === "p" && (event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        document.querySelector(".to-handout").click();
      }
    });
  }
  document.body.classList.add("ready");
});
