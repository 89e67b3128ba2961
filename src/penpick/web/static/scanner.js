// A scanner types a serial number and Enter, wherever the focus is, even while the page loads.
// This script therefore runs before the page is drawn. Scans wait in `scanner.early` for the bench.
const scanner = { early: [], typed: "", mayBeCut: false, started: performance.now() };

// A scan that is under way as the page reloads has lost its first characters.
const CUT_WITHIN_MS = performance.getEntriesByType("navigation")[0]?.type === "reload" ? 150 : -Infinity;

addEventListener("keydown", (event) => {
  const isCharacter = /^.$/u.test(event.key) && !event.ctrlKey && !event.metaKey;
  if (isCharacter && event.timeStamp - scanner.started < CUT_WITHIN_MS) scanner.mayBeCut = true;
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
