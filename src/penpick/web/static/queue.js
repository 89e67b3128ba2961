// Entries on their way to the server, in order. Each is kept in the browser until the server has
// answered for it, and a refused one until it is dismissed. Its key makes sending it again safe.

const RETRY_MS = 500;

export class Queue {
  // Each is "waiting", "asked", "refused" or "recorded". The oldest comes first.
  entries = [];
  // Why nothing gets through: "", "silent" or "restarted".
  trouble = "";
  #isSending = false;

  constructor(run, address, onChange) {
    Object.assign(this, { prefix: `entry:${run}:`, address, onChange });
    this.#take(() => true);
    // A question is put again, with the counts as they are now.
    for (const entry of this.those("asked")) entry.state = "waiting";
  }

  // What waits in another tab is sent from here too, as that tab may have been closed.
  adopt() {
    this.#take((entry) => entry.state === "waiting");
    this.send();
  }

  #take(isWanted) {
    const known = new Set(this.entries.map((entry) => this.prefix + entry.fields.key));
    const names = stored.names().filter((name) => name.startsWith(this.prefix) && !known.has(name));
    this.entries.push(...names.map(stored.get).filter((entry) => entry && isWanted(entry)));
    this.entries.sort((one, other) => one.made - other.made);
  }

  those(state) {
    return this.entries.filter((entry) => entry.state === state);
  }

  add(fields, label, refusal = "") {
    const made = Math.max(Date.now(), (this.entries.at(-1)?.made ?? 0) + 1);
    const entry = { fields: { ...fields, key: crypto.randomUUID() }, label, made };
    this.entries.push(entry);
    this.set(entry, refusal ? "refused" : "waiting", { text: refusal });
  }

  set(entry, state, more = {}) {
    Object.assign(entry, more, { state });
    if (state === "recorded") stored.remove(this.prefix + entry.fields.key);
    else stored.set(this.prefix + entry.fields.key, entry);
    this.onChange(entry);
    this.send();
  }

  drop(entry) {
    this.entries = this.entries.filter((each) => each !== entry);
    stored.remove(this.prefix + entry.fields.key);
    this.onChange();
  }

  async send() {
    if (this.#isSending) return;
    this.#isSending = true;
    for (let entry; (entry = this.those("waiting")[0]); ) {
      const outcome = await this.#post(entry.fields);
      if (outcome) {
        this.set(entry, outcome.kind, outcome);
      } else {
        this.onChange();
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
    this.#isSending = false;
  }

  // The server's answer, or null if there was none. `trouble` then says why.
  async ask(address, options) {
    const answer = await fetch(address, options).catch(() => null);
    this.trouble = !answer ? "silent" : answer.status === 403 ? "restarted" : "";
    return this.trouble ? null : answer;
  }

  async #post(fields) {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    const answer = await this.ask(this.address(), { method: "POST", body });
    if (!answer) return null;
    if (answer.ok) return answer.json().catch(() => null);
    return { kind: "refused", text: "penpick could not take it. Check the history." };
  }
}
