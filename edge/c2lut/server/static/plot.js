"use strict";

// The camera's rg chromaticity: its temperature curve, the light that the model knows, the white.

const PLOT_MARGIN = { left: 30, bottom: 20 };
const PLOT_EXTENT = 0.9;
const CURVE_LABELS = [2500, 4000, 6500];

// Between two points of the curve, evenly in reciprocal temperature. Undefined beyond its ends.
function curveAt(curve, kelvin) {
  const next = curve.findIndex((point) => point.kelvin >= kelvin);
  if (next < 1) return curve[0]?.kelvin === kelvin ? curve[0].rg : undefined;
  const [low, high] = [curve[next - 1], curve[next]];
  const share = (1 / kelvin - 1 / low.kelvin) / (1 / high.kelvin - 1 / low.kelvin);
  return low.rg.map((value, axis) => value + share * (high.rg[axis] - value));
}

// Roughly how a lamp looks beside daylight, as 8-bit RGB.
function lampColour([r, g], curve) {
  const [dayR, dayG] = curveAt(curve, 5500) ?? [1 / 3, 1 / 3];
  const rgb = [r / dayR, g / dayG, Math.max(1 - r - g, 0) / (1 - dayR - dayG)];
  const peak = Math.max(...rgb);
  return rgb.map((value) => Math.round(255 * (value / peak) ** 0.8));
}

function plotBackdrop(curve) {
  const side = 64;
  const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
  const pixels = new ImageData(side, side);
  for (let index = 0; index < side * side; index++) {
    const r = ((index % side) + 0.5) / side;
    const g = 1 - (Math.floor(index / side) + 0.5) / side;
    pixels.data.set([...lampColour([r * PLOT_EXTENT, g * PLOT_EXTENT], curve), 255], 4 * index);
  }
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

function drawPlot(canvas, model, backdrop, rg) {
  const { clientWidth, clientHeight } = canvas;
  canvas.width = Math.round(clientWidth * devicePixelRatio);
  canvas.height = Math.round(clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.lineJoin = "round";

  const [width, height] = [clientWidth - PLOT_MARGIN.left, clientHeight - PLOT_MARGIN.bottom];
  const place = ([r, g]) => [
    PLOT_MARGIN.left + (width * r) / PLOT_EXTENT,
    height * (1 - g / PLOT_EXTENT),
  ];
  const trace = (points) => {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...place(point)));
  };
  const paint = (outline, opacity) => {
    pen.save();
    trace(outline);
    pen.clip();
    pen.globalAlpha = opacity;
    pen.drawImage(backdrop, PLOT_MARGIN.left, 0, width, height);
    pen.restore();
  };
  const dot = ([x, y], radius) => {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  };

  const triangle = [[0, 0], [1, 0], [0, 1]];
  paint(triangle, 0.13);
  paint(model.light_rg.length ? model.light_rg : triangle, 0.85);

  pen.strokeStyle = "#ffffff14";
  pen.fillStyle = "#a3a3a3";
  pen.textAlign = "center";
  for (const tick of [0.2, 0.4, 0.6, 0.8]) {
    trace([[tick, 0], [tick, PLOT_EXTENT]]);
    pen.stroke();
    trace([[0, tick], [PLOT_EXTENT, tick]]);
    pen.stroke();
    pen.fillText(tick, place([tick, 0])[0], height + 12);
    pen.fillText(tick, 14, place([0, tick])[1]);
  }
  pen.fillText("r", clientWidth - 4, height + 12);
  pen.fillText("g", 14, 5);

  pen.strokeStyle = pen.fillStyle = "#111";
  pen.lineWidth = 1.5;
  trace(model.curve.map((point) => point.rg));
  pen.stroke();
  pen.font = "10px system-ui, sans-serif";
  CURVE_LABELS.forEach((kelvin, index) => {
    const point = curveAt(model.curve, kelvin);
    if (!point) return;
    const [x, y] = place(point);
    dot([x, y], 2.2);
    pen.fillText(`${kelvin} K`, x + (index % 2 ? 14 : -8), y + (index % 2 ? -12 : 14));
  });

  const marker = place(rg.map((value) => Math.min(value, PLOT_EXTENT - 0.02)));
  const tint = `rgb(${lampColour(rg, model.curve)})`;
  for (const [radius, colour] of [[8, "#111"], [6.5, "#fff"], [4, "#111"], [3, tint]]) {
    pen.fillStyle = colour;
    dot(marker, radius);
  }
}
