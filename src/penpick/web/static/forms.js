// The screens before a run: uploads, and forms that lose nothing.
const REMEMBER_AFTER_MS = 400;

// What is typed goes into the address, for Back and reload, and to the server, for another day.
for (const form of document.querySelectorAll("form[data-remember]")) {
  let timer;
  const query = () => {
    const notOptions = ["column", "role", "was", "together"];
    const filled = [...new FormData(form)].filter(([name, text]) => text && !notOptions.includes(name));
    return new URLSearchParams(filled);
  };
  const remember = () => {
    timer = null;
    fetch(`${site.root()}remember`, { method: "POST", body: query(), keepalive: true }).catch(() => {});
  };
  form.addEventListener("input", (event) => {
    if (event.target.matches("[data-submits]")) return;
    history.replaceState(null, "", `${site.root()}${form.dataset.remember}?${query()}`);
    // A result that is on the screen is no longer that of the fields.
    document.querySelector("#found")?.classList.add("outdated");
    if ("onlyInAddress" in form.dataset) return;
    clearTimeout(timer);
    timer = setTimeout(remember, REMEMBER_AFTER_MS);
  });
  addEventListener("pagehide", () => timer && remember());
  form.addEventListener("submit", () => {
    clearTimeout(timer);
    timer = null;
  });
  // The step back to the data takes along what has been typed since this page was drawn.
  for (const link of document.querySelectorAll("a[data-with-form]")) {
    link.addEventListener("click", () => (link.search = query()));
  }
}

// Fields that are no part of a plan, such as serial numbers, stay in the browser.
for (const field of document.querySelectorAll("[data-keep]")) {
  const name = `typed:${field.dataset.keep}:${field.name}`;
  field.value = stored.get(name) ?? field.value;
  field.addEventListener("input", () => stored.set(name, field.value));
}
document.querySelector("#start")?.addEventListener("submit", ({ target }) => {
  for (const name of ["part", "lot_name"]) target.elements[name].value = document.getElementById(name).value;
});
const started = new URLSearchParams(location.search).get("started");
if (started) {
  for (const name of ["name", "serials", "lot_name", "arrival"]) stored.remove(`typed:${started}:${name}`);
  history.replaceState(null, "", location.href.replace(/&started=[^&]*/, ""));
}

// A choice that changes the reading is read at once, and the page comes back to where it was.
const place = `scroll:${location.pathname}`;
addEventListener("change", ({ target }) => target.matches("[data-submits]") && target.form.requestSubmit());
document.querySelector("#reading")?.addEventListener("submit", (event) => {
  if (event.submitter?.name !== "go_on") stored.set(place, scrollY);
});
if (stored.get(place)) scrollTo(0, stored.get(place));
stored.remove(place);

// Each family of known lives has its own parameters.
const family = document.querySelector("select#prior");
if (family) {
  const showParameters = () => {
    for (const field of document.querySelectorAll("[data-families]")) {
      field.hidden = !field.dataset.families.split(" ").includes(family.value);
      field.querySelector("input").disabled = field.hidden;
    }
  };
  family.addEventListener("input", showParameters);
  showParameters();
}

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

const upload = document.querySelector("#upload");
if (upload) {
  const send = () => {
    const bytes = [...upload.files].reduce((sum, file) => sum + file.size, 0);
    if (!upload.files.length) return;
    if (bytes <= Number(upload.dataset.mostBytes)) upload.form.submit();
    else document.querySelector("#upload-error").textContent = upload.dataset.tooLarge;
  };
  upload.addEventListener("change", send);
  // A file of the name that the field already holds would be no change.
  upload.addEventListener("click", () => (upload.value = ""));
  addEventListener("pageshow", () => (upload.value = ""));
  addEventListener("dragover", (event) => {
    event.preventDefault();
    upload.form.classList.add("over");
  });
  addEventListener("dragleave", () => upload.form.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    upload.form.classList.remove("over");
    upload.files = event.dataTransfer.files;
    send();
  });
}
