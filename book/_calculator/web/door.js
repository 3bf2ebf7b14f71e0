// The Start button, which is all that loads unasked. It is no module, as those fail over file://.
{
  const main = new URL("main.js", document.currentScript.src);
  const part = (name) => document.getElementById(`calc-${name}`);

  let scriptsLost = false;

  async function start() {
    if (scriptsLost) {
      // A browser remembers a module that failed to load, so only a new page can try again.
      history.replaceState({ start: true }, "");
      return location.reload();
    }
    part("start").disabled = true;
    part("progress").hidden = false;
    try {
      const scripts = await import(main).catch(() => {
        scriptsLost = true;
        throw new Error("the download of a script failed");
      });
      await scripts.start();
    } catch (error) {
      part("stage").textContent =
        `The calculator could not start: ${error.message}. Press the button to try again.`;
      part("progress").hidden = true;
      part("start").disabled = false;
    }
  }

  part(location.protocol === "file:" ? "from-file" : "door").hidden = false;
  part("start").addEventListener("click", start);
  if (history.state?.start) {
    history.replaceState(null, "");
    start();
  }
}
