// Draws each figure with a slider. Plotly's own slider knows only the mouse, so the browser's
// takes its place: that one works by touch and by keyboard, and lets a swipe scroll the page.
for (const element of document.querySelectorAll(".bb-slider")) {
  const { data, layout } = JSON.parse(element.dataset.figure);
  const [{ active, steps, currentvalue }] = layout.sliders;
  const asText = (html) => new DOMParser().parseFromString(html, "text/html").body.textContent;
  const add = (parent, tag) => parent.appendChild(document.createElement(tag));

  // The slider stands above the figure, with its label. Below, it would seem to control the x axis.
  const label = add(element, "label");
  label.append(asText(currentvalue.prefix));
  const value = add(label, "b");
  const input = add(label, "input");
  const plot = add(element, "div");
  // Room for the longest value, so that the label never wraps anew while a finger is on the slider.
  value.style.minWidth = `${Math.max(...steps.map((step) => asText(step.label).length))}ch`;
  // Without "off", the Back button restores the position of the slider, but not that of the figure.
  Object.assign(input, { type: "range", autocomplete: "off", min: 0, max: steps.length - 1, value: active });
  input.ariaLabel = asText(currentvalue.prefix).replace(/ = $/, "");

  const showValue = () => {
    const step = steps[input.value];
    value.textContent = asText(step.label);
    input.ariaValueText = `${value.textContent}. ${asText(step.args[1]["title.text"])}`;
  };
  showValue();

  // A slide's style sheet asks for larger letters.
  const style = (name, usual) => Number(getComputedStyle(element).getPropertyValue(name)) || usual;
  const size = style("--font", 13);
  Object.assign(layout, { sliders: [], height: style("--height", 410) });
  Object.assign(layout.title, { font: { size: 1.15 * size }, pad: { t: 0.7 * size } });
  layout.font.size = size;
  layout.margin.t = 6 * size;
  Plotly.newPlot(plot, data, layout, { responsive: true, staticPlot: true });

  input.addEventListener("input", () => {
    Plotly.update(plot, ...steps[input.value].args);
    showValue();
  });
  // These two keys would also turn the page.
  input.addEventListener("keydown", (event) => {
    if (["ArrowLeft", "ArrowRight"].includes(event.key)) event.stopPropagation();
  });
}
