
// Stills, recordings and settings: into the server's folder if it has one, or else as downloads.

const LISTED_FILES = 12;

let toldFault = null;

function megabytes(bytes) {
  return bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

function fileRow({ name, bytes }) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const remove = make("button", { textContent: "✕", ariaLabel: `Delete ${name}` });
  remove.onclick = action(async () => {
    if (confirm(`Delete ${name}?`)) showFiles(await send("DELETE", `files/${name}`));
  });
  const row = make("li");
  const link = make("a", { textContent: name, href: address(`files/${name}`), download: name });
  row.append(link, make("span", { textContent: megabytes(bytes) }), remove);
  return row;
}

function showFiles({ files, used_mb, cap_mb }) {
  const shown = files.length > LISTED_FILES ? ` These are the newest of ${files.length} files.` : "";
  setText($("room"), `The camera's folder holds ${used_mb} of ${cap_mb} MB.${shown}`);
  $("files").replaceChildren(...files.slice(0, LISTED_FILES).map(fileRow));
}

const refreshFiles = action(async () => {
  if (latest?.has_folder && $("keep-group").open) showFiles(await (await ask("files")).json());
});

function showKeeping({ has_folder, recording }) {
  const seconds = Math.floor(recording.seconds);
  const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  $("record").textContent = recording.running ? `Stop ${clock}` : "Record";
  press($("record"), recording.running);
  if (recording.fault && recording.fault !== toldFault) tell(recording.fault, true, 3 * MESSAGE_MS);
  toldFault = recording.fault;
  $("get-settings").hidden = !has_folder;
  if (!has_folder) setText($("room"), "All is downloaded. With `--folder`, the camera keeps it instead.");
}

function showStillKind() {
  const frames = Number($("average").value);
  $("still-kind").textContent = $("still-type").selectedOptions[0].text + (frames > 1 ? ` of ${frames}` : "");
}

async function takeStill() {
  const [path, query] = [`still.${$("still-type").value}`, { average: $("average").value }];
  if (latest.has_folder) {
    const { name, warnings } = await send("POST", path, null, query);
    tellDone(`Saved ${name}`, warnings);
    await refreshFiles();
  } else {
    const response = await ask(path, {}, query);
    const warning = response.headers.get("X-Warning");
    tellDone(`Downloaded ${await saveResponse(response)}`, warning ? [warning] : []);
  }
}

async function toggleRecording() {
  if (latest.recording.running) {
    latest.recording = await send("DELETE", "recording");
    tellDone(`${latest.has_folder ? "Saved" : "Downloaded"} ${latest.recording.name}`);
    await refreshFiles();
  } else if (latest.recording.needs) {
    throw new Refusal(latest.recording.needs);
  } else if (latest.has_folder) {
    latest.recording = await send("POST", "recording");
  } else {
    startDownload(address("recording.mp4"));
  }
  showKeeping(latest);
}

async function takeSnapshot() {
  const local = new Date(Date.now() - 60000 * new Date().getTimezoneOffset());
  const name = `c2lut-${local.toISOString().slice(0, 19).replace(/[T:]/g, "-")}.jpg`;
  await saveResponse(await ask("snapshot.jpg", {}), name);
}

async function downloadSettings() {
  const name = await saveResponse(await ask("settings.toml"));
  const needsModel = !latest.has_folder && latest.calibration.result?.applied;
  tellDone(`Start with \`--config ${name}\`${needsModel ? ", and keep the model beside it" : ""}.`);
}

async function saveSettings() {
  if (!latest.has_folder) return downloadSettings();
  await send("POST", "settings/save");
  tellDone("Saved. The next start with this folder looks the same.");
  return refreshFiles();
}

$("still").onclick = action(() => slowJob("taking a still", takeStill));
$("record").onclick = action(toggleRecording);
$("snapshot").onclick = action(takeSnapshot);
$("save").onclick = action(saveSettings);
$("get-settings").onclick = action(downloadSettings);
$("keep-group").ontoggle = refreshFiles;
$("still-type").onchange = $("average").onchange = showStillKind;
showStillKind();
