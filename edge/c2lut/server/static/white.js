
// The white point: where it stands, and the ways to set it.

const SPOT_SHARE = 0.025; // of the picture's longer side
const HINT = "Tap something grey to set the white.";

let model = null;
let backdrop = null;
let shownWhite = null;
let shownSpot = null;

async function loadModel() {
  model = await (await ask("model")).json();
  backdrop = plotBackdrop(model.curve);
  $("model").textContent = model.label;
  const lamps = `${model.lamps.length} lamp${model.lamps.length === 1 ? "" : "s"}`;
  const parts = [model.lamps.length > 0 && lamps, model.has_flat_field && "flat field"];
  $("calibrated").textContent = parts.filter(Boolean).join(", ");
}

function describeLight(white) {
  if (white.nearest_kelvin) return `${Math.round(white.nearest_kelvin / 50) * 50} K`;
  return model.curve.length ? "Coloured" : "–";
}

function describeLamp(white) {
  if (white.lamp) return `Lamp ${white.lamp}`;
  return model.lamps.length ? "Another" : "–";
}

function showWhite(white) {
  const following = ["auto", "as-shot", "track"].includes(white.mode);
  shownWhite = white;
  press($("auto"), white.mode === "auto");
  press($("lock"), !following);
  $("mode").textContent = white.mode;
  $("kelvin").textContent = describeLight(white);
  $("lamp").textContent = describeLamp(white);
  $("gains").textContent = white.gains.map((gain) => gain.toFixed(2)).join(", ");
  $("confidence").textContent = white.confidence === null ? "–" : `${Math.round(100 * white.confidence)}%`;
  setText($("reason"), white.reason);
  if (white.area) showSpot(white.area);
  else if (following) $("spot").hidden = true;
  if ($("stream-group").open) drawPlot($("plot"), model, backdrop, white.rg);
  tell(white.warning ?? HINT, white.warning !== null);
}

function showSpot(spot) {
  const [x, y, width, height] = (shownSpot = spot);
  const [left, top, across, down] = latest.source.shown;
  Object.assign($("spot").style, {
    left: `${(100 * (x - left)) / across}%`,
    top: `${(100 * (y - top)) / down}%`,
    width: `${(100 * width) / across}%`,
    height: `${(100 * height) / down}%`,
  });
  $("spot").hidden = false;
}

const setWhite = action(async (value, spot = null) => {
  $("spot").hidden = true;
  const white = await send("PUT", "white", value);
  messageUntil = 0;
  if (spot) showSpot(spot);
  showWhite(white);
});

function shareOfStage(event) {
  const box = $("stage").getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

function tap(event) {
  if (!latest || event.target.closest("#divider, a")) return;
  const [left, top, ...size] = latest.source.shown;
  const side = Math.min(Math.max(4, Math.round(SPOT_SHARE * Math.max(...size))), ...size);
  const [x, y] = shareOfStage(event).map((share, axis) =>
    Math.round(Math.min(Math.max(share * size[axis] - side / 2, 0), size[axis] - side)),
  );
  const spot = [left + x, top + y, side, side];
  setWhite(`${$("follow").checked ? "track" : "rect"}:${spot}`, spot);
}

// Over plain HTTP a browser has no navigator.clipboard, but still copies what is selected.
function copyWhite() {
  if (!shownWhite) return;
  $("value").value = shownWhite.rgb.map((level) => Number(level.toPrecision(5))).join(",");
  $("value").select();
  const copied = document.execCommand("copy");
  if (copied) $("copy").focus();
  tellDone(copied ? "Copied. Give it to `--white`." : "Copy the selected white.");
}

$("stage").onclick = tap;
$("auto").onclick = () => setWhite("auto");
$("lock").onclick = () => setWhite($("lock").getAttribute("aria-pressed") === "true" ? "unlock" : "lock");
$("copy").onclick = copyWhite;
$("form").onsubmit = (event) => {
  event.preventDefault();
  setWhite($("value").value);
};
