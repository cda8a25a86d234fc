// From an export to stored stations with their samples. The server keeps nothing between the steps.
"use strict";
const [draft, drafted, describe, outcome, download] = ["draft", "drafted", "describe", "outcome", "drafted-register"].map((id) =>
  document.getElementById(id),
);
let source = null; // the export that was drafted, with the options that it was read by
let draftedRegister = null;
draft.elements.timezone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
draft.elements.timezone.value ||= "UTC";

async function post(address, body, place) {
  place.textContent = draft.dataset.busy;
  try {
    const answer = await fetch(address, { method: "POST", body });
    const text = await answer.text();
    place.replaceChildren();
    if (answer.headers.get("content-type").startsWith("text/html")) return void (place.innerHTML = text);
    const found = JSON.parse(text);
    if (found.text) return found;
    complain(place, found.complaint ?? found.detail);
  } catch {
    complain(place, draft.dataset.failed);
  }
}

function complain(place, text) {
  place.replaceChildren(Object.assign(document.createElement("p"), { role: "alert", textContent: text }));
}

function base64(blob) {
  return new Promise((done) => {
    const reader = new FileReader();
    reader.onloadend = () => done((reader.result ?? "").split(",")[1] ?? "");
    reader.readAsDataURL(blob);
  });
}

async function send(confirm) {
  const register = describe.elements.register.files[0] ?? draftedRegister;
  const fields = new URLSearchParams({ text: describe.elements.text.value, confirm: confirm ? "1" : "" });
  if (register) {
    fields.set("name", register.name);
    fields.set("register", await base64(register));
  }
  await post(describe.getAttribute("action"), fields, outcome);
  const stored = outcome.querySelector("#stored");
  if (stored && source) {
    const query = new URLSearchParams([...source.options, ["station", stored.dataset.station], ["confirm", "1"]]);
    query.delete("timezone"); // it is the stations' own now, and as an option it would overrule what the file says
    await post(`${draft.dataset.upload}?${query}`, source.file, outcome.appendChild(document.createElement("div")));
    if (outcome.querySelector("#onward")) stored.remove();
  }
  outcome.focus();
}

draft.addEventListener("submit", async (event) => {
  event.preventDefault();
  const fields = new FormData(draft);
  const file = fields.get("file");
  fields.delete("file");
  const options = new URLSearchParams([...fields, ["name", file.name]]);
  const found = await post(`${draft.getAttribute("action")}?${options}`, file, drafted);
  if (!found) return;
  source = { file, options };
  draftedRegister = found.register ? new File([found.register], "register.csv") : null;
  download.hidden = !draftedRegister;
  if (draftedRegister) download.firstElementChild.href = URL.createObjectURL(draftedRegister);
  describe.elements.text.value = found.text;
  describe.elements.text.setSelectionRange(0, 0);
  describe.elements.text.focus();
  outcome.replaceChildren();
});
describe.addEventListener("submit", (event) => {
  event.preventDefault();
  send(false);
});
// What is confirmed must be what was shown.
describe.addEventListener("input", () => outcome.replaceChildren());
outcome.addEventListener("click", (event) => event.target.closest("#confirm") && send(true));
