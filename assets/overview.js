// Cells of the overview's table. They are React elements, so a region's name is never read as markup.
(() => {
  const make = (...parts) => window.React.createElement(...parts);

  window.dashAgGridComponentFunctions = {
    ...window.dashAgGridComponentFunctions,
    Region: ({ data }) =>
      make(
        "span",
        { title: data.caution || data.region },
        data.caution && make("span", { className: "caution", role: "img", "aria-label": data.caution }, "⚠ "),
        make("a", { href: data.address, tabIndex: -1 }, data.region),
        make("small", { className: "on-phone" }, `${data.weekText} · ${data.growthText.replace(/ \(.*/, " a week")}`),
      ),
    Trend: ({ data }) => {
      const [mark, background, color] = data.badge;
      const symbol = make("span", { "aria-hidden": true }, mark);
      return make("span", { className: "badge", style: { background, color } }, symbol, data.trendText);
    },
    Sparkline: ({ value }) => {
      const top = Math.max(...value) || 1;
      const points = value.map((total, i) => `${(76 * i) / Math.max(value.length - 1, 1) + 1},${23 - (22 * total) / top}`);
      const label = `Week by week: ${value.join(", ") || "none"}`;
      const line = make("polyline", { points: points.join(" ") });
      return make("svg", { className: "sparkline", viewBox: "0 0 78 24", role: "img", "aria-label": label }, line);
    },
  };

  // The grid keeps the keyboard's focus on cells, so Enter anywhere in a row follows its link.
  document.addEventListener("keydown", ({ key, target }) => {
    const index = key === "Enter" && target.closest?.("#overview-grid .ag-row")?.getAttribute("row-index");
    if (index) document.querySelector(`#overview-grid .ag-row[row-index="${index}"] a`)?.click();
  });

  const filter = (text, options) => ({ ...options, quickFilterText: text });
  window.dash_clientside = { ...window.dash_clientside, overview: { filter } };
})();
