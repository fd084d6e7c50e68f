// The page's copy of the server's document, and the events by which its modules hear of each other.
//
//   opened    another document, or a saved result, is on show
//   changing  the user has changed something, so all figures are stale
//   plan      the server has answered with the document
//   changed   and its map is due
//   chosen    another transmitter is selected
//   result    a sharp map has come
//   fault     an error has come, or has gone
//   lost      another window has taken the server
//   placing, editable, listed: the next click adds, the result can be edited, a folder is new

import { ask } from "./tools.js";

export const state = {
  plan: null, // the document, with its form
  chosen: null, // the number of the selected transmitter
  folder: null, // the saved result on show; null while a plan is
  result: null, // the server's number for the sharp map on show
  layer: null,
  inUse: {}, // the values that the sharp map had
  change: 0, // counts changes, so that answers about earlier ones are dropped
};

const events = new EventTarget();
export const on = (names, act) => names.split(" ").forEach((name) => events.addEventListener(name, (event) => act(event.detail)));
export const emit = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export const chosenStation = () => state.plan.stations.find(({ number }) => number === state.chosen);
export const askOfPlan = (route, body) => ask(route, { document: state.plan.document, ...body });

export function choose(number) {
  if (state.chosen === number) return;
  state.chosen = number;
  emit("chosen");
}

export function markStale() {
  state.change++;
  state.result = null;
  emit("changing");
}

export function take(answer, options = {}) {
  Object.assign(state.plan, answer);
  if (!chosenStation()) state.chosen = null;
  emit("plan", options);
}

let last = Promise.resolve(), waiting = null, underWay = 0;

/** Resolves once the server has every edit that was made so far. */
export const allSent = () => last;
export const newGesture = () => Math.random();

/** Edits go in order. Of those of one gesture that still wait, only the newest is sent. */
export function edit(body, options = {}) {
  markStale();
  if (body.gesture && waiting?.gesture === body.gesture) {
    Object.assign(waiting, body);
    return last;
  }
  const sent = waiting = { ...body };
  underWay++;
  return last = last.then(async () => {
    if (waiting === sent) waiting = null;
    const answer = await askOfPlan("edit", sent), isLast = --underWay === 0;
    if (answer.error) emit("fault", answer);
    else take(answer, { ...options, isLast });
    emit("changed", { ...options, isRefused: Boolean(answer.error) });
    return answer;
  });
}
