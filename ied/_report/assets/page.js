"use strict";
// Draws each of the page's figures. A drawn one gets the class "drawn".

const CONFIG = { displaylogo: false, responsive: true, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };

function contentOf(place) {
  const script = place.querySelector("script");
  script.remove();
  return JSON.parse(script.textContent);
}

for (const place of document.querySelectorAll(".figure")) {
  const { data, layout } = contentOf(place);
  Plotly.newPlot(place, data, layout, CONFIG).then(() => place.classList.add("drawn"));
}
