// Running optimize, and offering its answer.

import { fill, inputsOf } from "./fields.js";
import { allSent, askOfPlan, edit, on, state } from "./state.js";
import { $, ask, items, make, row, say, showNotices } from "./tools.js";

function build() {
  const { variables, design } = state.plan.form;
  $("vary").replaceChildren(...variables.map((name) => make("label", {}, make("input", { type: "checkbox", name }), ` ${name}`)));
  fill("design", design.map((field) => ({ ...field, group: "Limits of the design" })));
  withdraw();
}

function withdraw() {
  $("offer").hidden = true;
  say("designing");
  if (!$("stop").hidden) ask("stop");
}

function setRunning(isRunning) {
  $("optimize").disabled = isRunning;
  $("stop").hidden = !isRunning;
  $(isRunning ? "stop" : "optimize").focus({ preventScroll: true });
}

async function optimize() {
  await allSent();
  withdraw();
  const asked = state.change, vary = inputsOf("vary").filter(({ checked }) => checked).map(({ name }) => name).join();
  const values = Object.fromEntries(inputsOf("design").map(({ name, value }) => [name, value]));
  setRunning(true);
  say("designing", "Searching…");
  const answer = await askOfPlan("optimize", { values: { ...values, vary } });
  if (asked !== state.change) {
    Object.assign($("optimize"), { disabled: false });
    return $("stop").hidden = true;
  }
  setRunning(false);
  say("designing", answer.error, true);
  if (!answer.changes) return;
  const verdict = answer.changes.length ? [] : ["Nothing better was found."];
  $("offer-findings").replaceChildren(...items([...answer.findings, ...verdict]));
  $("changes").tBodies[0].replaceChildren(...answer.changes.map(row));
  showNotices("offer-notices", answer.notices);
  $("accept").hidden = !answer.changes.length;
  $("offer").hidden = false;
  $("offer").scrollIntoView({ block: "nearest" });
}

$("optimize").onclick = optimize;
$("stop").onclick = $("dismiss").onclick = withdraw;
$("accept").onclick = () => {
  $("optimize").focus();
  edit({ action: "accept" });
};
on("opened", build);
on("changing", withdraw);
