
// Asking the server, and telling the user.

const TIMEOUT_MS = 8000;
const MESSAGE_MS = 6000;

const $ = (id) => document.getElementById(id);
const token = new URLSearchParams(location.search).get("token");

let latest = null; // the last status, or null while the server is away
let changes = 0; // a status that was asked for before a change is out of date
let messageUntil = 0;

class Refusal extends Error {}

// Relative, so that the page also works under a proxy's prefix.
function address(path, query = {}) {
  return `${path}?${new URLSearchParams(token ? { ...query, token } : query)}`;
}

async function ask(path, options = { signal: AbortSignal.timeout(TIMEOUT_MS) }, query = {}) {
  const response = await fetch(address(path, query), options);
  if (!response.ok) throw new Refusal((await response.text()).trim());
  return response;
}

// For whatever changes the camera. It has no time limit, since a calibration may take a minute.
async function send(method, path, body, query) {
  const answer = await (await ask(path, { method, body }, query)).json();
  changes += 1;
  return answer;
}

// An action of the user's, whose failure is told.
function action(work) {
  return async (...given) => {
    try {
      await work(...given);
    } catch (error) {
      tell(explain(error), true, 2 * MESSAGE_MS);
    }
  };
}

// The server marks commands with backticks. All of it stays text.
function setText(element, text) {
  if (element.dataset.text === text) return;
  element.dataset.text = text;
  const parts = text.split(/`([^`]*)`/).map((part, index) =>
    index % 2 ? Object.assign(document.createElement("code"), { textContent: part }) : part,
  );
  element.replaceChildren(...parts);
}

function tell(text, isWarning, forMs = 0) {
  if (!forMs && Date.now() < messageUntil) return;
  messageUntil = Date.now() + forMs;
  setText($("message"), text);
  $("message").classList.toggle("warning", isWarning);
}

function tellDone(text, warnings = []) {
  tell([text, ...warnings].join("; "), warnings.length > 0, MESSAGE_MS * (1 + warnings.length));
}

function explain(error) {
  return error instanceof Refusal ? error.message : "The camera cannot be reached.";
}

function press(element, isPressed) {
  element.setAttribute("aria-pressed", isPressed);
}

function startDownload(href, name = "") {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

// Through memory, so that a refusal can be told. Returns the file's name.
async function saveResponse(response, name = /"(.*)"/.exec(response.headers.get("Content-Disposition"))[1]) {
  const href = URL.createObjectURL(await response.blob());
  startDownload(href, name);
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  return name;
}
