// Undo, and saving the project or a folder of results.

import { allSent, askOfPlan, edit, emit, on, state, take } from "./state.js";
import { $, make, say } from "./tools.js";

function build() {
  const { form, is_project, free_name } = state.plan;
  $("files").replaceChildren(...form.saving.map(({ key, label, help }) => make("label", { title: help },
    make("input", { type: "checkbox", name: key, checked: key === "png" }), " ", label)));
  $("save-project").hidden = !is_project;
  $("save").classList.toggle("primary", !is_project);
  $("folder").value = free_name;
  refresh();
}

function refresh() {
  const { can_undo, can_redo, is_saved, remark } = state.plan;
  $("undo").disabled = !can_undo;
  $("redo").disabled = !can_redo;
  $("unsaved").textContent = is_saved ? "" : "Unsaved changes";
  say("remark", remark);
}

async function saveProject() {
  await allSent();
  const asked = state.change, answer = await askOfPlan("save_project");
  say("project-saved", answer.error ?? (asked === state.change && "The project is saved."), Boolean(answer.error));
  if (answer.error || asked !== state.change) return;
  take(answer, { keepsFigures: true });
  say("gain");
}

async function saveResults() {
  $("save").disabled = true;
  say("command");
  say("saved", "Saving…");
  await allSent();
  const files = Object.fromEntries([...$("files").querySelectorAll("input")].map((box) => [box.name, box.checked]));
  const asked = state.change, answer = await askOfPlan("save", { folder: $("folder").value.trim(), files });
  $("save").disabled = false;
  if (!answer.saved) return say("saved", answer.error ?? "The server has stopped.", true);
  $("folder").value = answer.free_name;
  Object.assign(state.plan, { folders: answer.folders, free_name: answer.free_name });
  emit("listed");
  if (asked !== state.change) return say("saved", `Saved in ${answer.saved}, without your later changes.`);
  say("saved", `Saved in ${answer.saved}. This command makes the same:`);
  say("command", answer.command);
  if (!answer.is_saved) return;
  take({ is_saved: true, remark: "" }, { keepsFigures: true });
  say("gain");
}

for (const action of ["undo", "redo", "revert"]) $(action).onclick = () => edit({ action });
$("save-project").onclick = saveProject;
$("save").onclick = saveResults;
addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || state.folder || !["z", "y"].includes(key)) return;
  if (event.target.closest?.("#folder, #design, #adding, #receiving")) return; // these are no part of the plan
  event.preventDefault();
  edit({ action: key === "y" || event.shiftKey ? "redo" : "undo" });
});
on("opened", build);
on("plan", refresh);
on("changing", () => {
  for (const id of ["command", "project-saved"]) say(id);
  if (!$("save").disabled) say("saved");
});
