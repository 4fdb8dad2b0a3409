// Draws each figure with a slider. Plotly's own slider knows only the mouse, so the browser's
// takes its place: that one works by touch and by keyboard, and lets a swipe scroll the page.
for (const element of document.querySelectorAll(".bb-slider")) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  const [{ active, steps }] = layout.sliders;
  const plot = element.appendChild(document.createElement("div"));
  const input = element.appendChild(document.createElement("input"));
  const words = (step) => {
    const parsed = new DOMParser().parseFromString(step.args[1]["title.text"].replace("<br>", ": "), "text/html");
    return parsed.body.textContent;
  };
  Object.assign(input, { type: "range", min: 0, max: steps.length - 1, value: active });
  input.ariaLabel = element.ariaLabel;
  input.ariaValueText = words(steps[active]);
  // A slide's style sheet asks for larger letters.
  const style = (name, usual) => Number(getComputedStyle(element).getPropertyValue(name)) || usual;
  const size = style("--font", 13);
  Object.assign(layout, { sliders: [], height: style("--height", 430) });
  [layout.font.size, layout.title.font.size, layout.margin.t] = [size, 1.15 * size, 7.5 * size];
  Plotly.newPlot(plot, data, layout, { responsive: true, staticPlot: true });

  input.addEventListener("input", () => {
    Plotly.update(plot, ...steps[input.value].args);
    input.ariaValueText = words(steps[input.value]);
  });
  // These two keys would also turn the page.
  input.addEventListener("keydown", (event) => {
    if (["ArrowLeft", "ArrowRight"].includes(event.key)) event.stopPropagation();
  });
}
