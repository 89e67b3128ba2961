// Comforts only: every page works without this script.
document.documentElement.classList.add("scripted");

// The next page can load between the two clicks of a double click, or while Enter is held down.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});
addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter" && !event.target.matches("textarea")) {
    event.preventDefault();
  }
});

// A scanner types. Wherever the focus is, its digits and its Enter must reach the serial number.
const serial = document.querySelector("#serial");
if (serial) {
  if (serial.ariaInvalid) serial.select();
  addEventListener("keydown", (event) => {
    const isCharacter = /^\S$/u.test(event.key) && !event.ctrlKey && !event.metaKey;
    if (isCharacter && !event.target.matches("input:not([type]), select")) serial.focus();
  });
  serial.form.addEventListener("change", () => {
    for (const copy of document.querySelectorAll("[type=hidden][name=result]")) {
      copy.value = serial.form.elements.result.value;
    }
  });
}

// After a tap, the list stays where it was.
const taps = document.querySelector(".taps");
const place = JSON.parse(sessionStorage.getItem("place"));
sessionStorage.removeItem("place");
if (taps) {
  if (!document.querySelector("[aria-invalid]")) taps.querySelector("[data-next]")?.focus();
  const list = taps.elements.round.value + taps.querySelector("tbody th").textContent;
  if (place?.list === list) scrollBy(0, taps.getBoundingClientRect().top - place.top);
  taps.addEventListener("submit", () => {
    const top = taps.getBoundingClientRect().top;
    sessionStorage.setItem("place", JSON.stringify({ list, top }));
  });
}

const upload = document.querySelector("#upload");
if (upload) {
  const send = () => {
    if (!upload.files.length) return;
    if (upload.files[0].size <= Number(upload.dataset.mostBytes)) upload.form.submit();
    else document.querySelector("#upload-error").textContent = upload.dataset.tooLarge;
  };
  upload.addEventListener("change", send);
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
