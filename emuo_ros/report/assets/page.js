// Draws the page's figures. When all are there, <body> has the attribute data-ready.
"use strict";

const touchScreen = matchMedia("(pointer: coarse)").matches;

function readJson(parent, selector) {
  return JSON.parse(parent.querySelector(selector).textContent);
}

function draw(block, figure) {
  // On a touch screen a drag must scroll the page, until the reader picks a tool.
  const layout = { template: { layout: readJson(document, "#theme") }, ...figure.layout };
  if (touchScreen) layout.dragmode = false;
  for (const image of layout.images ?? []) {
    if (image.source === "map") image.source = document.querySelector("#map .plot").layout.images[0].source;
  }
  return Plotly.newPlot(block.querySelector(".plot"), figure.data, layout, {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
  });
}

async function drawPage() {
  const mapBlock = document.getElementById("map");
  const player = mapBlock && (await startMap(mapBlock));
  for (const block of document.querySelectorAll(".chart")) {
    await new Promise((resume) => setTimeout(resume)); // the page answers the reader between charts
    const plot = await draw(block, readJson(block, ".figure"));
    const unitS = plot.layout.meta?.time_unit_s;
    if (!player || !unitS || touchScreen) continue;
    plot.on("plotly_click", ({ points }) => {
      player.seek(points[0].x * unitS);
      mapBlock.scrollIntoView({ behavior: "smooth", block: "center" });
    });
  }
  document.body.dataset.ready = "";
}

drawPage();
