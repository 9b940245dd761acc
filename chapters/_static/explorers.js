// Draws each chart that a page carries as JSON, at the width on hand.
document.addEventListener("DOMContentLoaded", () => {
  for (const box of document.querySelectorAll(".vc-explorer")) {
    const spec = JSON.parse(box.querySelector("script").textContent);
    const side = Math.min(box.clientWidth - 80, 620);
    Object.assign(spec.config.view, { continuousWidth: side, continuousHeight: side, discreteWidth: side });
    const controls = document.createElement("div");
    const chart = document.createElement("div");
    const spoken = document.createElement("p");
    spoken.className = "visually-hidden";
    spoken.setAttribute("aria-live", "polite");
    box.replaceChildren(controls, chart, spoken);
    vegaEmbed(chart, spec, { actions: false, renderer: "canvas", bind: controls }).then(({ view }) => {
      box.view = view;
      chart.setAttribute("aria-label", box.dataset.description);
      // A canvas is silent, so screen readers get the readout as text.
      const speak = () => view.runAsync().then(() => {
        spoken.textContent = marksNamed(view, "readout").flatMap((item) => item.text).join("\n");
      });
      controls.addEventListener("input", () => setTimeout(speak));
      speak();
    });
  }
});

function marksNamed(view, name) {
  const within = (mark) => new RegExp(`^${name}(_\\d+)*_marks$`).test(mark.name)
    ? mark.items
    : mark.items.flatMap((item) => (item.items ?? []).flatMap(within));
  return within(view.scenegraph().root);
}
