const { shared, figures } = JSON.parse(document.getElementById("data").textContent);
figures.forEach(({ data, layout }, index) => {
  // A long time axis is stored once, and named by each trace that uses it.
  const traces = data.map((trace) => (typeof trace.x === "string" ? { ...trace, x: shared[trace.x] } : trace));
  Plotly.newPlot(`chart${index}`, traces, layout, { responsive: true, displaylogo: false, showSendToCloud: false });
});
