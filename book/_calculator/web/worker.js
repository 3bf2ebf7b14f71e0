// Starts Python with NumPy and the library, and passes each question on to answers.py.
import "./pyodide.asm.mjs"; // Pyodide imports it too, but here its loss is that of any script
import { loadPyodide } from "./pyodide.mjs";

// Pyodide tells of no progress, and waits for ever if a download fails, so its fetches are watched.
const plainFetch = self.fetch;
self.fetch = async (url, options) => {
  try {
    const response = await plainFetch(url, options);
    if (!response.ok) throw new Error(`status ${response.status}`);
    count(response.clone()).catch((error) => lost(url, error));
    return response;
  } catch (error) {
    lost(url, error);
    throw error;
  }
};

async function count(response) {
  const reader = response.body.getReader();
  for (let chunk; !(chunk = await reader.read()).done; ) postMessage({ bytes: chunk.value.length });
}

function lost(url, error) {
  fail(`the download of ${String(url).split("/").pop()} failed (${error.message})`);
}

function fail(cause) {
  postMessage({ failure: cause.message ?? String(cause) });
}

async function start() {
  const download = async (name) => (await fetch(name, { cache: "no-cache" })).arrayBuffer();
  const [python, ...archives] = await Promise.all([
    loadPyodide(),
    download("numpy.zip"),
    download("darkrad.zip"),
  ]);
  postMessage({ stage: "Starting NumPy and the library…" });
  const extractDir = python.runPython("import site; site.getsitepackages()[0]");
  for (const archive of archives) python.unpackArchive(archive, "zip", { extractDir });
  return python.pyimport("book._calculator.answers").answer;
}

const started = start();
started.catch(fail);

self.onmessage = async ({ data: { question, state } }) => {
  try {
    const answer = await started;
    postMessage({ reply: JSON.parse(answer(question, JSON.stringify(state))) });
  } catch (error) {
    if (error.name !== "PythonError") return fail(error);
    postMessage({ reply: { error: error.message } });
  }
};
