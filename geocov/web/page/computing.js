// A preview follows each change that needs a sweep, and the sharp map comes once the changes rest.

import { fit, inView } from "./map.js";
import { clearResult, redraw, sharply, showFeatures, showPicture, showResult } from "./results.js";
import { askOfPlan, emit, on, state } from "./state.js";
import { ask, oneAtATime, say } from "./tools.js";

const WORDS = {
  draft: "Coarse preview. Computing…",
  busy: "Computing…",
  error: "There is no map until the error is mended.",
  lost: "Another window is using the server. Click the map to take it back.",
};

let timer, restMs = 0, isPlacing = false, hasRefusal = false;

const phase = () => document.body.dataset.state;
export const isLost = () => phase() === "lost";

function enter(next) {
  document.body.dataset.state = next;
  say("status", isPlacing && next !== "lost" ? "Click the map to place a transmitter, or type its position." : WORDS[next]);
}

function fail(answer) {
  clearResult();
  emit("fault", answer);
  enter("error");
}

function lose() {
  state.result = null;
  enter("lost");
}

function compute({ pauseMs = 0, restMs: rest = 0, isQuick = false, isRefused = false }) {
  clearTimeout(timer);
  [restMs, hasRefusal] = [rest, isRefused];
  if (state.folder) return;
  if (state.plan.stations.length) return timer = setTimeout(isQuick || isRefused ? sharpen : draft, pauseMs);
  clearResult();
  if (!isRefused) emit("fault");
  enter("empty");
}

const draft = oneAtATime(async () => {
  const asked = state.change, isMoot = () => state.folder || !state.plan.stations.length;
  if (isMoot()) return;
  const { picture } = await askOfPlan("map", { layer: state.layer, window: inView(0.5), draft: true });
  if (isMoot() || state.result) return;
  if (picture) {
    showPicture(picture);
    enter("draft");
  }
  if (asked !== state.change) return;
  clearTimeout(timer);
  timer = setTimeout(sharpen, restMs); // which also reports any error
});

let turn = 0;

async function sharpen() {
  const asked = state.change, own = ++turn, shown = sharply();
  const answer = await askOfPlan("map", { layer: state.layer, window: shown });
  if (asked !== state.change || own !== turn) return;
  if (answer.error) return fail(answer);
  if (answer.cancelled || answer.revision !== state.plan.revision) return lose();
  if (!hasRefusal) emit("fault");
  showResult(answer);
  showPicture(answer.picture);
  enter("ready");
  if (JSON.stringify(shown) !== JSON.stringify(sharply()) || answer.picture.layer !== state.layer) redraw();
  const { gain } = await askOfPlan("gain", { result: answer.result });
  if (answer.result === state.result) say("gain", gain);
}

async function openFolder() {
  const asked = state.change, answer = await ask("open", { folder: state.folder });
  if (asked !== state.change) return;
  if (answer.cancelled) return lose();
  if (answer.error) return fail(answer);
  showResult(answer);
  fit(answer.bounds);
  showFeatures(answer);
  if (answer.is_editable) emit("editable");
  enter("ready");
  redraw();
}

on("changing", () => {
  clearTimeout(timer);
  if (phase() !== "draft") enter("busy");
});
on("changed", compute);
on("lost", lose);
on("placing", (placing) => {
  isPlacing = placing;
  enter(phase());
});
on("opened", () => {
  clearResult();
  emit("fault");
  if (state.folder) openFolder();
  else compute({});
});
