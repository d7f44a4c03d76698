
// Calibration, step by step. The server holds its state, so that a reload loses nothing.

const STEPS = {
  chart: [
    "With a chart",
    "Put a ColorChecker or a SpyderCheckr 24 under your lamp, evenly lit and without glare. " +
      "Let it fill a third of the picture or more.",
  ],
  reference: [
    "Two lights: shot 1 of 2",
    "Set out 20 or more matt things of many colours, with something white or grey. " +
      "Light them by daylight or halogen alone, with your lamp off. Tap the grey thing, if it is truly grey.",
  ],
  lamp: ["Two lights: shot 2 of 2", "Move nothing. Light the same things by your lamp alone."],
  flat: [
    "From a flat field",
    "Show the camera an empty, evenly lit field, such as a blank slide or a diffuser.",
  ],
};

let chosenStep = null;
let shownResult = null;
let hasShownCalibration = false;

function showReport({ name, report, warnings }) {
  const paragraph = (text, className) => {
    const element = Object.assign(document.createElement("p"), { className });
    setText(element, text.trim());
    return element;
  };
  const lines = [...warnings.map((text) => paragraph(text, "warning")), ...report.map((text) => paragraph(text, ""))];
  $("report").replaceChildren(...lines);
  $("before-after").src = $("before-after-link").href = address("calibration/picture.png", { name });
}

function showCalibration({ has_reference, result }) {
  const step = has_reference ? "lamp" : chosenStep;
  if (!hasShownCalibration && (step || result?.applied === false)) $("calibrate-group").open = true;
  hasShownCalibration = true;
  $("methods").hidden = Boolean(step || result);
  $("step").hidden = !step;
  $("result").hidden = Boolean(step) || !result;
  if (step) [$("step-title").textContent, $("instruction").textContent] = STEPS[step];
  // Until it is applied, before and after take the place of the live picture.
  const isPending = result && !result.applied && !step && $("calibrate-group").open;
  const home = $(isPending ? "stage" : "pictures");
  if ($("before-after-link").parentNode !== home) home.append($("before-after-link"));
  if (!result) return;
  if (result.name !== shownResult) showReport(result);
  shownResult = result.name;
  $("apply").textContent = result.applied ? "Undo" : "Apply";
  $("discard").textContent = result.applied ? "Done" : "Discard";
}

async function calibrate(method, path, query) {
  const answer = await slowJob("calibrating", () => send(method, path, null, query));
  chosenStep = null;
  messageUntil = 0;
  if (latest) latest.calibration = answer;
  showCalibration(answer);
  return answer;
}

for (const step of ["chart", "reference", "flat"]) {
  $(`by-${step}`).onclick = action(() => {
    chosenStep = step;
    showCalibration(latest.calibration);
  });
}
$("shoot").onclick = action(async () => {
  const step = latest.calibration.has_reference ? "lamp" : chosenStep;
  const query = step === "reference" && !$("spot").hidden ? { white: `rect:${shownSpot}` } : {};
  const { warnings } = await calibrate("POST", `calibration/${step}`, query);
  tellDone(step === "reference" ? "The reference is taken" : "Top left is before, and top right after. Tap to enlarge", warnings);
});
$("cancel").onclick = $("discard").onclick = action(() => calibrate("DELETE", "calibration"));
$("apply").onclick = action(async () => {
  const wasApplied = latest.calibration.result.applied;
  const { warnings } = await calibrate("POST", `calibration/${wasApplied ? "undo" : "apply"}`);
  const keeping = latest.has_folder ? "Save the settings" : "Get the model";
  tellDone(wasApplied ? "The earlier model is back" : `Applied. ${keeping} to keep it`, warnings);
  await refreshFiles();
});
$("get-model").onclick = action(async () => {
  tellDone(`Give it as \`--model ${await saveResponse(await ask("calibration/model.npz"))}\``);
});
