// A scanner types a serial number and Enter, wherever the focus is, even while the page loads.
// This script therefore runs before the page is drawn. Scans wait in `scanner.early` for the bench.
const scanner = { early: [], typed: "", mayBeCut: false, started: performance.now() };

// No page hears the keys that are pressed in the midst of a reload. What follows soon after one
// may be the tail of a serial number, the more likely if the page before was being typed at.
const PAUSE_MS = 3000;
const left = attempt(() => JSON.parse(sessionStorage.scanner), {});
const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
scanner.wasBusy = isReload && left.wasBusy;
const cutWithinMs = !isReload ? -Infinity : left.wasMidScan ? PAUSE_MS : left.wasBusy ? 500 : 150;

addEventListener("pagehide", () => {
  const wasBusy = performance.now() - scanner.lastKey < PAUSE_MS;
  const wasMidScan = wasBusy && Boolean(scanner.field?.value ?? scanner.typed);
  attempt(() => (sessionStorage.scanner = JSON.stringify({ wasBusy, wasMidScan })));
});

addEventListener("keydown", (event) => {
  const isCharacter = /^.$/u.test(event.key) && !event.ctrlKey && !event.metaKey;
  if (isCharacter || event.key === "Enter") {
    const isFirst = scanner.lastKey === undefined;
    if (isFirst && isCharacter) scanner.mayBeCut = event.timeStamp - scanner.started < cutWithinMs;
    scanner.lastKey = event.timeStamp;
  }
  if (scanner.field) {
    const isTyping = event.target.matches("input:not([type]), textarea");
    if (isCharacter && event.key !== " " && !isTyping) scanner.field.focus({ preventScroll: true });
  } else if (isCharacter) {
    scanner.typed += event.key;
    event.preventDefault();
  } else if (event.key === "Enter") {
    scanner.early.push({ unit: scanner.typed, mayBeCut: scanner.mayBeCut });
    Object.assign(scanner, { typed: "", mayBeCut: false });
    event.preventDefault();
  }
}, true);
