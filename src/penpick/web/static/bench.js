// The bench. It never reloads: entries go through the queue, and the parts that change are fetched.
import { Queue } from "./queue.js";

const POLL_MS = 1000;
// A button that has just appeared must not take the second half of a double tap.
const ARMED_AFTER_MS = 700;
const SCANNER_GAP_MS = 80;
const CUT_SHORT = "The page was loading, and may have missed part of it. Scan it again.";
const MOST_SHOWN = 200;
const $ = (selector) => document.querySelector(selector);

const state = () => $("#state").dataset;
const address = (view, query = {}) =>
  `${site.root()}run/${view}?${new URLSearchParams({ file: state().file, ...query })}`;

// The round that the user has begun. Entries name it, even once the run has gone on to another.
let mine = { ...state() };
let gateSince = 0;
let offset = state().offset;
let stateTrouble = "";
const isGated = () => state().phase === "open" && state().round !== mine.round;
const queue = new Queue(state().run, () => address("entry"), changed);

// ---- Entries

const LABELS = {
  result: ({ unit, result }) => `${unit} ${result}`,
  timed: ({ unit, result, time }) => `${unit} ${result === "failed" ? "failed at" : "working after"} ${time}`,
  rest: () => "All the rest passed",
  rejects: ({ count }) => `${count} rejects, and the rest passed`,
  sheet: ({ sheet }) => `The sheet ${sheet.name}`,
  oven: ({ time }) => `Oven time ${time}`,
  arrive: ({ unit }) => `${unit} arrived`,
  correct: ({ unit, result }) => `Correct ${unit} to ${result}`,
  undo: ({ what }) => `Undo (${what})`,
  finish: () => "Stop the run",
  release: () => "Release the lot",
};
// These name the exact state that was shown. For the others, the user's own earlier entries and
// those of a second scanner do no harm, as long as the round is the same.
const OF_A_STATE = ["arrive", "finish", "release"];

function enter(fields, refusal = "") {
  if (!fields.scanned) refuseLeftover();
  // A scan may be a late repeat, so it is of the round that was begun, not the one on the screen.
  const shown = fields.scanned ? mine : state();
  const seen = OF_A_STATE.includes(fields.action) ? shown.stamp : shown.roundStamp;
  const round = fields.action === "oven" ? mine.round : shown.round;
  queue.add({ round, seen, ...fields }, LABELS[fields.action](fields), refusal);
}

function scan(unit, refusal = "") {
  if (!unit.trim()) return;
  const action = mine.phase === "arrival" ? "arrive" : "result";
  const fields = { action, unit: unit.trim(), result: $("#scan").elements.result.value, scanned: 1 };
  enter(fields, refusal);
}

function takeScan(refusal = scanner.mayBeCut ? CUT_SHORT : "") {
  const unit = scanner.field.value;
  scanner.field.value = "";
  scanner.mayBeCut = false;
  scan(unit, refusal);
  return Boolean(unit.trim());
}

// A serial number that is left in its box may be a failure. True if there was one.
const refuseLeftover = () => takeScan("It was typed, but not entered. Scan it again.");
const typedOnly = () =>
  [...document.querySelectorAll("form[data-action] input:not([type])")]
    .filter((field) => field.value.trim() && field.offsetParent)
    .map((field) => `${field.value} under “${field.labels[0].textContent}”`)
    .join("; ");
const unrecorded = () =>
  queue.those("refused").filter((each) => each.fields.unit).map((each) => each.label).join("; ");

function changed(entry) {
  if (entry?.state === "asked") settleQuestions(entry);
  if (entry?.state === "refused") beep();
  if (entry?.state === "recorded") {
    // A refusal is settled once the same result has been entered for that unit after all.
    const { unit, result } = entry.fields;
    const isSettled = (old) => unit && old.fields.unit === unit && old.fields.result === result;
    for (const old of queue.those("refused").filter(isSettled)) queue.drop(old);
    // An open question is put again, since its counts have changed.
    for (const asked of queue.those("asked")) queue.set(asked, "waiting");
    for (const old of queue.those("recorded").slice(0, -MOST_SHOWN)) queue.drop(old);
  }
  if (entry && entry.state !== "waiting") {
    $("#latest").textContent = line(entry);
    refresh();
  }
  draw();
}

// One question stands at a time.
function settleQuestions(asked) {
  asked.since = Date.now();
  queue.adopt();
  setTimeout(draw, ARMED_AFTER_MS);
  for (const other of queue.those("asked").filter((each) => each !== asked)) {
    if (other.label === asked.label) queue.drop(other);
    else decline(other);
  }
}

function decline(asked) {
  if (asked.fields.unit) return queue.set(asked, "refused", { text: "The round was left open." });
  $("#latest").textContent = `Not done: ${asked.label}.`;
  queue.drop(asked);
}

function beep() {
  if (!navigator.userActivation?.hasBeenActive) return;
  beep.sound ??= new AudioContext();
  const tone = new OscillatorNode(beep.sound, { type: "square", frequency: 220 });
  tone.connect(new GainNode(beep.sound, { gain: 0.1 })).connect(beep.sound.destination);
  tone.start();
  tone.stop(beep.sound.currentTime + 0.3);
}

// ---- What is shown

function line({ state, label, text }) {
  if (state === "recorded") return `✓ ${text}`;
  if (state === "refused") return `Not recorded: ${label}. ${text}`;
  return `Not recorded yet: ${label} (${state === "asked" ? "answer the question" : "waiting"})`;
}

const TROUBLES = {
  silent: "penpick does not answer. Keep this tab open, and start penpick serve again.",
  restarted: "penpick was restarted. Open its new address in another tab, and this one carries on.",
};

function draw() {
  const [waiting, refused, [asked]] = ["waiting", "refused", "asked"].map((s) => queue.those(s));
  const trouble = TROUBLES[queue.trouble] ?? stateTrouble;
  $("#summary").textContent = [
    refused.length && `${refused.length} not recorded.`,
    waiting.length && `${waiting.length} waiting, not recorded yet.`,
    trouble,
  ].filter(Boolean).join(" ");
  const tone = refused.length || trouble ? "bad" : waiting.length || asked ? "unclear" : "test";
  $("#desk").className = `banner desk ${queue.entries.length || trouble ? tone : ""}`;
  const order = ["refused", "asked", "waiting", "recorded"];
  update($("#feed"), order.flatMap((each) => queue.those(each).reverse()).map(feedItem));
  $("#reloaded").hidden = !scanner.wasBusy;

  $("#question").hidden = !asked;
  if (asked) {
    $("#question-text").textContent = asked.text;
    $("#question-entry").textContent = asked.fields.unit ? `This records: ${asked.label}.` : "";
    const typed = typedOnly();
    $("#question-warning").textContent = [
      unrecorded() && `Not recorded: ${unrecorded()}.`,
      typed && `Typed but not recorded: ${typed}. Go back, and record or clear that first.`,
    ].join(" ").trim();
    $("#yes").textContent = asked.yes;
    const isArmed = Date.now() - asked.since >= ARMED_AFTER_MS;
    $("#yes").disabled = waiting.length > 0 || Boolean(typed) || !isArmed;
  }
  drawRound(new Set([...waiting, ...queue.those("asked")].map((each) => each.fields.unit)));
}

function drawRound(pending) {
  const { phase, round } = state();
  $("#gate").hidden = !isGated();
  $("#gate-text").textContent =
    mine.phase === "arrival" ? "The unit has arrived."
    : Number(round) > Number(mine.round) ? `Round ${mine.round} is closed.`
    : `Round ${round} is open again.`;
  $("#begin").textContent = `Begin round ${round}`;
  $("#begin").disabled = Date.now() - gateSince < ARMED_AFTER_MS;
  $("#mode").hidden = mine.phase === "arrival";
  for (const button of document.querySelectorAll("[data-of-round]")) button.disabled = isGated();
  for (const row of document.querySelectorAll("tr[data-unit]")) {
    row.classList.toggle("pending", pending.has(row.dataset.unit));
  }
  $("#oven-round").textContent = mine.round;
  const holds = {
    begun: !isGated(),
    open: phase === "open" && !isGated(),
    running: phase !== "done",
    tested: mine.round !== "0",
  };
  for (const part of document.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(" ").every((each) => holds[each]);
  }
}

function feedItem(entry) {
  const make = (tag, textContent, className) =>
    Object.assign(document.createElement(tag), { textContent, className });
  const item = make("li", "", entry.state);
  item.append(make("span", line(entry), ""));
  if (entry.state !== "refused") return item;
  for (const word of entry.to_correct ? ["Correct", "Dismiss"] : ["Dismiss"]) {
    const button = item.appendChild(make("button", word, "quiet"));
    if (word === "Correct") button.dataset.correct = entry.to_correct;
    else button.dataset.dismiss = entry.fields.key;
  }
  return item;
}

// Changes only what differs, so that the focus, typed text and a finger on its way down all stay.
function update(parent, wanted) {
  const present = [...parent.childNodes];
  wanted.forEach((node, at) => {
    const old = present[at];
    if (!old) parent.append(node);
    else if (old.isEqualNode(node)) return;
    // A button never changes its meaning under a finger: it is replaced.
    else if (old.nodeName !== node.nodeName || !node.tagName || node.matches("button, ul")) old.replaceWith(node);
    else become(old, node);
  });
  for (const old of present.slice(wanted.length)) old.remove();
}

function become(old, fresh) {
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  update(old, [...fresh.childNodes]);
}

const parsed = (html) => new DOMParser().parseFromString(html, "text/html");

// One fetch at a time. Unless it is forced, the server sends nothing if the run is as shown.
const fetching = { busy: false, wanted: false, forced: false };

async function refresh(force = false) {
  fetching.wanted = true;
  fetching.forced ||= force;
  if (fetching.busy) return;
  fetching.busy = true;
  while (fetching.wanted) {
    const stamp = fetching.forced ? "" : state().stamp;
    Object.assign(fetching, { wanted: false, forced: false });
    const asked = offset;
    const answer = await queue.ask(address("state", { stamp, offset }));
    const fresh = parsed((await answer?.text().catch(() => "")) ?? "");
    stateTrouble = fresh.querySelector("#trouble")?.textContent ?? "";
    if (fresh.querySelector("#state") && asked === offset) show(fresh);
    draw();
  }
  fetching.busy = false;
}

function show(fresh) {
  const { round, run } = fresh.querySelector("#state").dataset;
  if (run !== state().run) return void (stateTrouble = "Another run has taken this one's name. Reload.");
  const isNewRound = round !== state().round;
  const top = $("#units").getBoundingClientRect().top;
  for (const part of [...fresh.body.children]) become(document.getElementById(part.id), part);
  offset = state().offset;
  if (isNewRound) {
    gateSince = Date.now();
    setTimeout(draw, ARMED_AFTER_MS);
    offset = "";
    refresh(true);
  } else if (scrollY > 0 && state().phase === "open") {
    scrollBy(0, $("#units").getBoundingClientRect().top - top); // No row slides under the finger.
  }
  if (!isGated()) mine = { ...state() };
}

// ---- What the user does

addEventListener("submit", (event) => {
  const form = event.target;
  if (form.id !== "scan" && !form.dataset.action) return;
  event.preventDefault();
  if (form.id === "scan") return void takeScan();
  enter({ action: form.dataset.action, ...Object.fromEntries(new FormData(form, event.submitter)) });
  form.reset();
  draw();
  document.activeElement.blur(); // The next scan is a scan again.
});

// Some scanners end with Tab. No hand is that quick.
$("#serial").addEventListener("keydown", (event) => {
  const isScanner = event.timeStamp - scanner.lastKey < SCANNER_GAP_MS;
  if (event.key === "Tab" && isScanner && takeScan()) event.preventDefault();
});
addEventListener("input", draw);
$("#correcting").addEventListener("reset", () => ($("#correcting").hidden = true));
$("#mode").addEventListener("change", (event) => stored.set(`mode:${state().run}`, event.target.value));

addEventListener("click", (event) => {
  const target = event.target.closest("button, a");
  if (!target || event.defaultPrevented) return;
  const { action, correct, dismiss, paper, ...more } = target.dataset;
  const [asked] = queue.those("asked");
  if (action) {
    enter({ action, ...more });
    // Tab and Enter go on to the next unit. After a tap, a stray Enter must press nothing.
    const next = event.detail ? null : target.closest("tr")?.nextElementSibling?.querySelector("[data-action]");
    next ? next.focus() : target.blur();
  }
  if (dismiss) queue.drop(queue.entries.find((entry) => entry.fields.key === dismiss));
  if (correct !== undefined) {
    $("#correcting").hidden = false;
    $("#corrected").value = correct;
    if (!correct) $("#corrected").focus();
  }
  if (more.offset !== undefined) {
    offset = more.offset;
    target.blur();
    refresh(true);
  }
  if (paper !== undefined && (asked || queue.those("waiting").length)) {
    event.preventDefault();
    $("#latest").textContent = "Some entries are not recorded yet, so that paper would lack them.";
  }
  if (paper === "final" && !event.defaultPrevented) {
    refuseLeftover();
    const question = `Not recorded: ${unrecorded()}. Go on all the same?`;
    if (unrecorded() && !confirm(question)) event.preventDefault();
  }
  if (target.id === "yes" && !refuseLeftover()) {
    Object.assign(asked.fields, { sure: 1, seen: asked.stamp });
    queue.set(asked, "waiting");
  }
  if (target.closest("#reloaded")) {
    scanner.wasBusy = false;
    draw();
  }
  if (target.id === "no") decline(asked);
  if (target.id === "begin") {
    mine = { ...state() };
    draw();
  }
});

addEventListener("beforeunload", (event) => {
  if (queue.those("waiting").length || queue.those("asked").length) event.preventDefault();
});
addEventListener("pagehide", () => takeScan(CUT_SHORT));

// The screen holds one page of a round, and paper holds it all. Printing cannot wait for a fetch.
addEventListener("beforeprint", () => {
  if (!$("#units.paged")) return $("#whole").replaceChildren();
  $("#whole").textContent = "The list could not be fetched, so it is not printed.";
  const request = new XMLHttpRequest();
  request.open("GET", address("round"), false);
  request.send();
  const round = parsed(request.responseText).querySelector("#round");
  if (round) $("#whole").replaceChildren(round);
});

$("#scan").elements.result.value = stored.get(`mode:${state().run}`) ?? "failed";
scanner.field = $("#serial");
scanner.field.value = scanner.typed;
if (scanner.typed || matchMedia("(pointer: fine)").matches) scanner.field.focus({ preventScroll: true });
for (const { unit, mayBeCut } of scanner.early) scan(unit, mayBeCut ? CUT_SHORT : "");
queue.send();
draw();
setInterval(() => {
  if (document.hidden) return;
  queue.adopt();
  refresh();
}, POLL_MS);
addEventListener("visibilitychange", () => refresh());
