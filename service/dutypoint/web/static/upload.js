// The file is sent twice, to be looked at and then to be stored, so that the server keeps nothing in between.
"use strict";

const form = document.getElementById("upload");
const outcome = document.getElementById("outcome");
let round = 0;

async function send(confirm) {
  const fields = new FormData(form);
  const file = fields.get("file");
  fields.delete("file");
  const query = new URLSearchParams([...fields, ["name", file.name], ["confirm", confirm ? "1" : ""]]);
  const mine = ++round;
  outcome.textContent = form.dataset.busy;
  let answer;
  try {
    answer = await fetch(`${form.getAttribute("action")}?${query}`, { method: "POST", body: file });
    const text = await answer.text();
    if (mine !== round && !confirm) return;
    if (answer.headers.get("content-type").startsWith("text/html")) outcome.innerHTML = text;
    else outcome.textContent = JSON.parse(text).detail;
  } catch {
    outcome.textContent = form.dataset.failed;
  }
  outcome.focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  send(false);
});
// What is confirmed must be what was shown.
form.addEventListener("input", () => {
  round++;
  outcome.replaceChildren();
});
outcome.addEventListener("click", (event) => event.target.closest("#confirm") && send(true));
