// Downloads, and charts in folds.
(() => {
  function saveImage(button) {
    const holder = document.getElementById(button.dataset.plot) ?? button.closest(".card");
    const plot = holder.querySelector(".js-plotly-plot");
    if (!plot) return;
    const title = { text: button.dataset.title, x: 0.02, y: 0.97, font: { size: 18, color: "#1c2733" } };
    // A stacked figure's headings are the page's, so it brings its own for an image.
    const { headings = [], height = 560, layout: own = {} } = plot.layout.meta ?? {};
    const annotations = [...(plot.layout.annotations ?? []), ...headings];
    const layout = { ...plot.layout, title, annotations, margin: { l: 70, r: 30, t: 90, b: 50 }, ...own };
    window.Plotly.toImage({ data: plot.data, layout }, { format: "png", width: 1000, height, scale: 2 }).then((href) =>
      Object.assign(document.createElement("a"), { href, download: `${button.dataset.image}.png` }).click(),
    );
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-image]");
    if (button) saveImage(button);
  });

  // Plotly takes a finger's drag for a zoom, and a chart as tall as a phone could then not be scrolled past.
  // A tap still shows the values.
  const leaveToTheBrowser = (event) => event.target.closest(".plot:not(.strip)") && event.stopPropagation();
  document.addEventListener("touchstart", leaveToTheBrowser, { capture: true, passive: true });

  // A chart inside a closed fold was laid out with no width.
  document.addEventListener(
    "toggle",
    ({ target }) => target.open && target.querySelectorAll(".js-plotly-plot").forEach((p) => window.Plotly.Plots.resize(p)),
    true,
  );

  // A job that ends in a download or on another page answers with a link, which is followed once.
  function followWhatIsReady() {
    for (const link of document.querySelectorAll("a.follow-now:not([data-followed])")) {
      link.dataset.followed = "yes";
      link.click();
    }
  }
  new MutationObserver(followWhatIsReady).observe(document.documentElement, { childList: true, subtree: true });
})();
