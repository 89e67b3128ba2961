// What every screen shares. It runs before the page is drawn.
document.documentElement.classList.add("scripted");

// The browser's own store, which outlasts a reload and the server. It may be full, or forbidden.
const attempt = (action, otherwise) => {
  try {
    return action();
  } catch {
    return otherwise;
  }
};
const stored = {
  names: () => attempt(() => Object.keys(localStorage), []),
  get: (name) => attempt(() => JSON.parse(localStorage.getItem(name)), null),
  set: (name, value) => attempt(() => localStorage.setItem(name, JSON.stringify(value))),
  remove: (name) => attempt(() => localStorage.removeItem(name)),
};

// The server has a new key at each start. A tab that is opened with it tells those with an old one.
const site = { keys: `keys:${document.currentScript.dataset.folder}` };
site.key = () => location.pathname.split("/")[1];
site.root = () => `/${site.key()}/`;
if (!stored.get(site.keys)?.includes(site.key())) {
  stored.set(site.keys, [...(stored.get(site.keys) ?? []).slice(-20), site.key()]);
}
addEventListener("storage", ({ key }) => {
  const [old, fresh] = [site.root(), `/${stored.get(site.keys)?.at(-1) ?? site.key()}/`];
  if (key !== site.keys || old === fresh) return;
  history.replaceState(null, "", location.href.replace(old, fresh));
  for (const name of ["href", "action", "formaction"]) {
    for (const element of document.querySelectorAll(`[${name}^="${old}"]`)) {
      element.setAttribute(name, element.getAttribute(name).replace(old, fresh));
    }
  }
});

// The second half of a double tap lands on whatever has taken the first one's place, even on the
// next page. Touch screens do not count clicks, so it is told by its time and place.
const DOUBLE_TAP = { ms: 600, pixels: 24 };
addEventListener("click", (event) => {
  const isKeyboard = !event.detail;
  if (isKeyboard || !event.target.closest("button, a")) return;
  const tap = { at: Date.now(), x: event.clientX, y: event.clientY };
  const last = attempt(() => JSON.parse(sessionStorage.tap));
  const isNear = last && Math.hypot(tap.x - last.x, tap.y - last.y) < DOUBLE_TAP.pixels;
  if (isNear && tap.at - last.at < DOUBLE_TAP.ms) event.preventDefault();
  else attempt(() => (sessionStorage.tap = JSON.stringify(tap)));
}, true);
addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter" && !event.target.matches("textarea")) {
    event.preventDefault();
  }
});
