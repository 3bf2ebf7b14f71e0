// Starts the calculator, and joins the form to the worker, the results and the buttons.
import { element, part, reveal } from "./dom.js";
import { Engine } from "./engine.js";
import { Form } from "./form.js";
import { Limits } from "./limits.js";
import { showResult } from "./result.js";

function showProgress({ bytes = 0, stage }) {
  part("progress").value += bytes;
  if (stage) part("stage").textContent = stage;
}

function link(state) {
  return new URL(`?${new URLSearchParams(state)}`, location.href).href;
}

function tell(text) {
  part("message").textContent = text;
  reveal(part("message"));
}

/** Copy a text that is still to come: a browser allows copying only at the moment of a click. */
async function copy(coming, what) {
  try {
    const blob = coming.then((text) => {
      if (!text) throw new Error("there is nothing to copy");
      return new Blob([text], { type: "text/plain" });
    });
    blob.catch(() => {}); // it is reported below, and a browser that refuses never looks at it
    await navigator.clipboard.write([new ClipboardItem({ "text/plain": blob })]);
    if (await coming) tell(`${what} is copied.`);
  } catch {
    const text = await coming;
    if (text) tell(`This browser allows no copying, so select it here:\n${text}`);
  }
}

function save({ table, error }) {
  if (error) return tell(`The history could not be made: ${error}`);
  const href = URL.createObjectURL(new Blob([table], { type: "text/csv" }));
  element("a", { href, download: "darkrad_history.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function start() {
  // Downloading fills three quarters of the bar, and starting Python the rest.
  Object.assign(part("progress"), { max: part("root").dataset.bytes / 0.75, value: 0 });
  showProgress({ stage: "Loading Python…" });
  const engine = new Engine(showProgress);
  const description = await engine.ask("form");
  if (description.error) throw new Error(description.error);

  const given = new URLSearchParams(location.search);
  const form = new Form(description, given, update, showAge);
  const limits = new Limits();
  const unknown = [...given.keys()].filter((name) => !Object.hasOwn(form.state, name));
  part("ignored").textContent = `These names in the link mean nothing here: ${unknown.join(", ")}.`;
  part("ignored").hidden = !unknown.length;

  let wanted; // the state at the last finished change
  let shown; // the state whose result is on the page, and that result
  let solving = null;
  let remember;

  const isShown = (state) => shown && link(state) === link(shown.state);

  /** Fade the result while it is not that of the fields. */
  function showAge() {
    part("result").ariaBusy = String(Boolean(solving));
    part("result").classList.toggle("stale", !isShown(form.state));
    if (!isShown(form.state)) part("message").textContent = "";
  }

  // One question at a time: while a slider moves, only its newest place is solved next.
  async function solve() {
    do {
      const { state, model } = wanted;
      shown = { state, result: await engine.ask("result", state) };
      showResult(shown.result);
      limits.show(state, model, shown.result);
    } while (!isShown(wanted.state));
    const { state, result } = shown;
    form.showErrors(result.fields);
    if (!result.error) form.showPoint(result.point);
    else if (!Object.keys(result.fields ?? {}).length) reveal(part("error"));
    clearTimeout(remember); // browsers limit how often the address may change
    remember = setTimeout(() => history.replaceState(null, "", link(state)), 300);
  }

  async function update() {
    wanted = { state: form.state, model: form.model };
    if (!solving && (!isShown(wanted.state) || shown.result.broken)) {
      solving = solve().finally(() => {
        solving = null;
        showAge();
      });
    }
    showAge();
    await solving;
  }

  /** Resolve to what the fields hold now, entered or not, and its result; or show what is wrong. */
  async function present() {
    await update();
    if (!shown.result.error) return shown;
    if (!form.goToError()) reveal(part("error"));
  }

  const actions = {
    copy: () => copy(present().then((now) => now?.result.python), "The Python"),
    share: () => copy(present().then((now) => now && link(now.state)), "The link"),
    async download() {
      const now = await present();
      if (now) save(await engine.ask("table", now.state));
    },
    async find() {
      if (!(await present())) return;
      limits.find();
      reveal(part("limit"));
    },
    retry: async () => (await present()) && limits.resume(),
  };
  for (const [name, action] of Object.entries(actions)) {
    part(name).onclick = action;
    // If the field lost the focus now, a new result could move the button from under the click.
    part(name).onmousedown = (event) => event.preventDefault();
  }

  showProgress({ bytes: 0.15 * part("progress").max, stage: "Solving…" });
  await update();
  part("door").hidden = true;
  part("panel").hidden = false;
  if (!form.goToError()) part("form").elements.model.focus({ preventScroll: true });
}
