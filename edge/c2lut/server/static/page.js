
const POLL_MS = 500;
const TIMEOUT_MS = 8000;
const MESSAGE_MS = 5000;
const SPOT_SHARE = 0.025; // of the picture's longer side
const HINT = "Tap something grey in the picture to set the white point.";

const $ = (id) => document.getElementById(id);
const token = new URLSearchParams(location.search).get("token");

let latest = null; // the last status, or null while the server is away
let model = null;
let backdrop = null;
let comparing = false;
let messageUntil = 0;
let changes = 0;

// Relative, so that the page also works under a proxy's prefix.
function address(path, query = {}) {
  return `${path}?${new URLSearchParams(token ? { ...query, token } : query)}`;
}

async function ask(path, options = { signal: AbortSignal.timeout(TIMEOUT_MS) }) {
  const response = await fetch(address(path), options);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

function tell(text, isWarning, forMs = 0) {
  if (!forMs && Date.now() < messageUntil) return;
  messageUntil = Date.now() + forMs;
  if ($("message").textContent !== text) $("message").textContent = text;
  $("message").classList.toggle("warning", isWarning);
}

function explain(error) {
  return error.name === "Error" ? error.message : "The camera cannot be reached. Trying again.";
}

// A hidden tab gives up its streams, which spares the board and frees its places.
function syncStreams() {
  const on = latest !== null && !document.hidden;
  for (const [id, view, wanted] of [["live", "c2lut", on], ["usual", "usual", on && comparing]]) {
    if (!wanted) $(id).removeAttribute("src");
    else if (!$(id).hasAttribute("src")) $(id).src = address("stream.mjpg", { view, at: Date.now() });
  }
}

function showWhite(white) {
  const following = ["auto", "as-shot", "track"].includes(white.mode);
  $("auto").setAttribute("aria-pressed", white.mode === "auto");
  $("lock").setAttribute("aria-pressed", !following);
  $("mode").textContent = white.mode;
  $("kelvin").textContent = white.nearest_kelvin ? `${Math.round(white.nearest_kelvin / 50) * 50} K` : "–";
  $("gains").textContent = white.gains.map((gain) => gain.toFixed(2)).join(", ");
  $("confidence").textContent = white.confidence === null ? "–" : `${Math.round(100 * white.confidence)}%`;
  $("reason").textContent = white.reason;
  if (following && white.mode !== "track") $("spot").hidden = true;
  drawPlot($("plot"), model, backdrop, white.rg);
  tell(white.warning ?? HINT, white.warning !== null);
}

function showState(text) {
  if ($("state").textContent !== text) $("state").textContent = text;
  $("state").classList.toggle("live", text === "Live");
  $("stage").classList.toggle("stale", text !== "Live");
}

function show({ source, system, size, state, views, fps, latency_ms, dropped, viewers }) {
  const figure = (value, digits, unit) => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`);
  showState(state === "running" ? "Live" : "Reopening the camera");
  $("source").textContent = source.name + (source.simulated ? " (simulated)" : "");
  $("stage").style.setProperty("--aspect", size[0] / size[1]);
  $("compare").disabled = !views.includes("usual");
  $("fps").textContent = figure(fps, 1, "fps");
  $("latency").textContent = figure(latency_ms?.median, 0, "ms");
  $("worst").textContent = figure(latency_ms?.p99, 0, "ms");
  $("dropped").textContent = dropped;
  $("viewers").textContent = viewers;
  $("heat").textContent = figure(system.temperature_c, 0, "°C") + (system.throttling?.length ? ", slow" : "");
}

async function poll() {
  try {
    if (latest && document.hidden) return;
    const changesBefore = changes;
    const status = await (await ask("status")).json();
    // After a restart or a dropped stream, the picture would stay frozen without a sign.
    const lost = latest && (status.uptime_s < latest.uptime_s || status.viewers + latest.viewers === 0);
    if (!latest || lost) {
      latest = null;
      syncStreams();
      model = await (await ask("model")).json();
      backdrop = plotBackdrop(model.curve);
    }
    latest = status;
    show(status);
    if (changes === changesBefore) showWhite(status.white);
  } catch (error) {
    latest = null;
    showState("Offline");
    tell(explain(error), true);
  } finally {
    syncStreams();
    setTimeout(poll, POLL_MS);
  }
}

async function setWhite(value, showSpot = false) {
  try {
    const white = await (await ask("white", { method: "PUT", body: value })).json();
    changes += 1;
    messageUntil = 0;
    $("spot").hidden = !showSpot;
    showWhite(white);
  } catch (error) {
    $("spot").hidden = true;
    tell(explain(error), true, MESSAGE_MS);
  }
}

function shareOfStage(event) {
  const box = $("stage").getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

function tap(event) {
  if (!latest || event.target === $("divider")) return;
  const [left, top, ...size] = latest.source.shown;
  const side = Math.min(Math.max(4, Math.round(SPOT_SHARE * Math.max(...size))), ...size);
  const [x, y] = shareOfStage(event).map((share, axis) =>
    Math.round(Math.min(Math.max(share * size[axis] - side / 2, 0), size[axis] - side)),
  );
  const percent = (pixels, axis) => `${(100 * pixels) / size[axis]}%`;
  Object.assign($("spot").style, {
    left: percent(x, 0), top: percent(y, 1), width: percent(side, 0), height: percent(side, 1),
  });
  setWhite(`${$("follow").checked ? "track" : "rect"}:${left + x},${top + y},${side},${side}`, true);
}

function moveDivider(percent) {
  const position = Math.min(Math.max(percent, 2), 98);
  $("stage").style.setProperty("--split", `${position}%`);
  $("divider").setAttribute("aria-valuenow", Math.round(position));
}

async function snapshot() {
  try {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await (await ask("snapshot.jpg", {})).blob());
    const local = new Date(Date.now() - 60000 * new Date().getTimezoneOffset());
    link.download = `c2lut-${local.toISOString().slice(0, 19).replace(/[T:]/g, "-")}.jpg`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    tell(explain(error), true, MESSAGE_MS);
  }
}

$("stage").onclick = tap;
$("auto").onclick = () => setWhite("auto");
$("lock").onclick = () => setWhite($("lock").getAttribute("aria-pressed") === "true" ? "unlock" : "lock");
$("snapshot").onclick = snapshot;
$("compare").onclick = () => {
  comparing = !comparing;
  $("compare").setAttribute("aria-pressed", comparing);
  $("split").hidden = !comparing;
  syncStreams();
};
$("form").onsubmit = (event) => {
  event.preventDefault();
  setWhite($("value").value);
};
$("divider").onpointerdown = (event) => $("divider").setPointerCapture(event.pointerId);
$("divider").onpointermove = (event) => {
  if ($("divider").hasPointerCapture(event.pointerId)) moveDivider(100 * shareOfStage(event)[0]);
};
$("divider").onkeydown = (event) => {
  const step = { ArrowLeft: -5, ArrowRight: 5 }[event.key];
  if (step) moveDivider(Number($("divider").getAttribute("aria-valuenow")) + step);
};
for (const image of [$("live"), $("usual")]) {
  image.onerror = () => {
    image.removeAttribute("src"); // the next poll tries again
    tell("The picture was refused or cut off. There may be too many viewers.", true, 3 * POLL_MS);
  };
}
document.onvisibilitychange = syncStreams;
poll();
