
// The picture, and the status that keeps every group up to date.

const POLL_MS = 500;

let comparing = false;
let ownJob = null;

// A hidden tab gives up its streams, which spares the board and frees its places.
function syncStreams() {
  const on = latest !== null && !document.hidden;
  for (const [id, view, wanted] of [["live", "c2lut", on], ["usual", "usual", on && comparing]]) {
    if (!wanted) $(id).removeAttribute("src");
    else if (!$(id).hasAttribute("src")) $(id).src = address("stream.mjpg", { view, at: Date.now() });
  }
}

function showState() {
  const job = ownJob ?? latest?.busy;
  const isRunning = latest?.state === "running";
  let text = latest ? "Reopening the camera" : "Offline";
  if (isRunning) text = job ? `${job[0].toUpperCase()}${job.slice(1)}` : "Live";
  if ($("state").textContent !== text) $("state").textContent = text;
  $("state").classList.toggle("live", text === "Live");
  $("stage").classList.toggle("stale", !isRunning);
  for (const button of document.querySelectorAll(".slow")) button.disabled = Boolean(job) || !isRunning;
}

// The server runs one at a time, so their buttons rest meanwhile.
async function slowJob(doing, work) {
  ownJob = doing;
  showState();
  tell(`${doing}…`, false, 100 * MESSAGE_MS);
  try {
    return await work();
  } finally {
    ownJob = null;
    if (latest) latest.busy = null;
    showState();
  }
}

function showStream({ source, system, size, views, fps, latency_ms, dropped, viewers }) {
  const figure = (value, digits, unit) => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`);
  $("source").textContent = source.name;
  $("simulated").hidden = !source.simulated;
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
    }
    if (status.models_used !== latest?.models_used) await loadModel();
    if (latest && changes !== changesBefore) return;
    latest = status;
    showStream(status);
    showWhite(status.white);
    if (!isSending) showDials(status.settings);
    showKeeping(status);
    showCalibration(status.calibration);
    if (!status.busy && !ownJob) refreshHistogram();
  } catch (error) {
    latest = null;
    tell(explain(error), true, POLL_MS);
  } finally {
    showState();
    syncStreams();
    setTimeout(poll, POLL_MS);
  }
}

function moveDivider(percent) {
  const position = Math.min(Math.max(percent, 2), 98);
  $("stage").style.setProperty("--split", `${position}%`);
  $("divider").setAttribute("aria-valuenow", Math.round(position));
}

$("compare").onclick = () => {
  comparing = !comparing;
  press($("compare"), comparing);
  $("split").hidden = !comparing;
  syncStreams();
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
