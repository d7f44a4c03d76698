
// Exposure, gain, focus, denoising and tone, and the raw histogram.

// `unit` is in the server's numbers. A slider spans `reach`, and the box takes what lies beyond.
const DIALS = {
  exposure_us: { label: "Time, ms", unit: 1000, isRatio: true, reach: [0, 1e6] },
  gain: { label: "Gain", isRatio: true },
  focus: { label: "Focus, dioptres", step: 0.05 },
  exposure: { label: "Brightness, stops", reach: [-3, 3], step: 0.1 },
  denoise: { label: "Denoising", step: 0.1 },
};
const CHANNEL_COLOURS = { red: "#d23c3c", green: "#3ca03c", blue: "#3c5ad2" };
const CLIPPED_SHARE = 0.001; // less is a few glints

let unsent = {};
let isSending = false;
let isReadingHistogram = false;

// A dragged slider outruns the camera, so only its latest place is sent.
const turn = action(async (name, value) => {
  unsent[name] = value;
  if (isSending) return;
  isSending = true;
  try {
    while (Object.keys(unsent).length) {
      const body = JSON.stringify(unsent);
      unsent = {};
      const settings = await send("PUT", "settings", body);
      if (settings.warnings.length) tellDone("Set", settings.warnings);
      if (!Object.keys(unsent).length) showDials(settings);
    }
  } finally {
    [unsent, isSending] = [{}, false];
  }
});

function buildDial(name, { label, unit = 1, isRatio, reach = [-Infinity, Infinity], step }) {
  const row = $("dial").content.firstElementChild.cloneNode(true);
  const [title, box, auto, slider] = row.children;
  const scale = isRatio ? Math.log : (value) => value;
  let [limits, low, high, shown, isDragging] = [[0, 1], 0, 1, 0, false];
  Object.assign(row, { id: `dial-${name}` });
  Object.assign(title, { textContent: label, htmlFor: (box.id = `box-${name}`) });
  slider.setAttribute("aria-label", label);
  auto.setAttribute("aria-label", `Automatic ${label}`);
  const showNumber = (value) => (box.value = Number((value / unit).toPrecision(4)));

  slider.onpointerdown = () => (isDragging = true);
  slider.onpointerup = slider.onpointercancel = () => (isDragging = false);
  slider.oninput = () => {
    const place = scale(low) + slider.value * (scale(high) - scale(low));
    const value = isRatio ? Math.exp(place).toPrecision(2) : (Math.round(place / step) * step).toFixed(2);
    shown = Math.min(Math.max(Number(value), low), high);
    showNumber(shown);
    turn(name, shown);
  };
  box.onchange = () => {
    const [least, most] = limits.map((limit) => limit / unit);
    if (box.value !== "" && box.value >= least && box.value <= most) turn(name, box.value * unit);
    else tell(`${label}: give a number from ${+least.toPrecision(4)} to ${+most.toPrecision(6)}.`, true, MESSAGE_MS);
  };
  auto.onclick = () => turn(name, row.classList.contains("automatic") ? shown : "auto");
  $("dials").append(row);

  return (settings) => {
    row.hidden = !(name in settings);
    if (row.hidden) return;
    const [least, most] = (limits = settings.limits[name]);
    const isAutomatic = settings[name] === "auto";
    [low, high] = [Math.max(least, reach[0], isRatio ? 1e-3 : -Infinity), Math.min(most, reach[1])];
    shown = Math.min(Math.max(isAutomatic ? (settings.now[name] ?? low) : settings[name], least), most);
    auto.hidden = !(name in settings.now);
    press(auto, isAutomatic);
    row.classList.toggle("automatic", isAutomatic);
    if (document.activeElement !== box) showNumber(shown);
    if (!isDragging) slider.value = (scale(shown) - scale(low)) / (scale(high) - scale(low));
  };
}

const dialViews = Object.entries(DIALS).map(([name, dial]) => buildDial(name, dial));

function showDials(settings) {
  dialViews.forEach((show) => show(settings));
  $("tone").hidden = !("tone" in settings);
  for (const tone of ["linear", "camera"]) press($(`tone-${tone}`), settings.tone === tone);
  const { exposure_us, gain } = settings.now;
  const time = `${Number((exposure_us / 1000).toPrecision(3))} ms`;
  $("exposure-now").textContent = exposure_us && gain ? `${time}, ×${gain.toFixed(1)}` : "";
}

function drawHistogram({ shares, clipped }) {
  const canvas = $("histogram");
  const width = (canvas.width = Math.round(canvas.clientWidth * devicePixelRatio));
  const height = (canvas.height = Math.round(canvas.clientHeight * devicePixelRatio));
  const pen = canvas.getContext("2d");
  const peak = Math.max(...Object.values(shares).flat());
  pen.globalCompositeOperation = "lighter";
  for (const [channel, bins] of Object.entries(shares)) {
    pen.fillStyle = CHANNEL_COLOURS[channel];
    pen.beginPath();
    pen.moveTo(0, height);
    bins.forEach((share, index) => {
      const top = height * (1 - 0.95 * Math.sqrt(share / peak)); // so that small areas show
      pen.lineTo((width * index) / bins.length, top);
      pen.lineTo((width * (index + 1)) / bins.length, top);
    });
    pen.lineTo(width, height);
    pen.fill();
  }
  const clipping = Object.entries(clipped)
    .filter(([, share]) => share >= CLIPPED_SHARE)
    .map(([channel, share]) => `${channel} ${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`);
  $("clipping").textContent = clipping.length ? `Raw clips: ${clipping.join(", ")}` : "Raw levels: nothing clips";
  $("clipping").classList.toggle("warning", clipping.length > 0);
}

async function refreshHistogram() {
  if (isReadingHistogram || !$("dials-group").open) return;
  isReadingHistogram = true;
  try {
    drawHistogram(await (await ask("histogram", {})).json());
  } catch {
    // The state at the top of the page says why.
  } finally {
    isReadingHistogram = false;
  }
}

for (const tone of ["linear", "camera"]) $(`tone-${tone}`).onclick = () => turn("tone", tone);
