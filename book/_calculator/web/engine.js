// One worker, which answers questions in the order that they were asked.
export class Engine {
  #worker = null;
  #waiting = [];
  #onProgress;

  constructor(onProgress = () => {}) {
    this.#onProgress = onProgress;
  }

  /**
   * Resolve to the reply of answers.py, which holds `error` if there is no answer. If Python itself
   * is missing, the reply also holds `broken`, and the next question starts it afresh.
   */
  ask(question, state = {}) {
    this.#worker ??= this.#start();
    this.#worker.postMessage({ question, state });
    return new Promise((resolve) => this.#waiting.push(resolve));
  }

  #start() {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onerror = (event) => this.#fail(event.message || "the download of a script failed");
    worker.onmessage = ({ data }) => {
      if (data.reply) this.#waiting.shift()?.(data.reply);
      else if (data.failure) this.#fail(data.failure);
      else this.#onProgress(data);
    };
    return worker;
  }

  #fail(error) {
    Object.assign(this.#worker, { onerror: null, onmessage: null }).terminate();
    this.#worker = null;
    for (const resolve of this.#waiting.splice(0)) resolve({ error, broken: true });
  }
}
