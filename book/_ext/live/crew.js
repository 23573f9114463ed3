// The page's side of an explorer's workers, which compute in the background.
//
// Every worker gets the same order, and picks its own share of it; worker.js describes an Order.
// script.py supplies the workers' script as the text WORKER_SOURCE, and ENGINE (see engine.js).

const MOST_WORKERS = 16;
const CORES_IF_UNKNOWN = 2;

/**
 * What a worker found for one run at one point of a sweep.
 *
 * @typedef {object} Result
 * @property {number} run
 * @property {number} point The point's index in `Work.points`.
 * @property {Float64Array} answer It is empty if a plan was not proven optimal.
 */

/** @returns {number} How many workers this Work can keep busy. */
function workersFor(work) {
  if (!work.isSweep) return 1;
  const cores = navigator.hardwareConcurrency || CORES_IF_UNKNOWN;
  return Math.min(cores, MOST_WORKERS);
}

/** The workers of one explorer. They have at most one order at a time. */
class Crew {
  /** @type {Worker[]} */
  workers = [];
  /** Reports that carry another id belong to an order that was replaced or stopped. */
  orderId = 0;

  /**
   * @param {WebAssembly.Module} module The compiled engine.
   * @param {number} size How many workers to start.
   * @param {object} listeners
   * @param {(results: Result[]) => void} listeners.onResults Called many times a second.
   * @param {(error: ErrorEvent) => void} listeners.onError Called when a worker fails.
   */
  constructor(module, size, { onResults, onError }) {
    // A page on file:// may not load a worker from a file, so the script comes from a blob.
    const script = new Blob([WORKER_SOURCE], { type: "text/javascript" });
    const scriptUrl = URL.createObjectURL(script);
    for (let i = 0; i < size; i++) {
      const worker = new Worker(scriptUrl);
      worker.onmessage = ({ data: report }) => {
        if (report.id === this.orderId) onResults(report.results);
      };
      worker.onerror = (error) => {
        error.preventDefault();
        onError(error);
      };
      worker.postMessage({ module });
      this.workers.push(worker);
    }
  }

  /**
   * Order the runs that `work` still lacks, in place of any earlier order.
   *
   * @param {Work} work
   * @param {number} runs How many runs each point is to have in the end.
   */
  start(work, runs) {
    this.orderId += 1;
    const order = {
      id: this.orderId,
      job: ENGINE.jobs.indexOf(work.variant.job),
      points: work.points.map((point) => packParameters(point.numbers)),
      runField: ENGINE.fields.indexOf("run"),
      firstRun: work.completeRuns,
      runs,
      // A run's answer goes on after its measures, with numbers that only tests read.
      answerLength: work.isSweep ? ENGINE.measures.length : undefined,
      workerCount: this.workers.length,
    };
    for (const [workerIndex, worker] of this.workers.entries()) {
      worker.postMessage({ ...order, workerIndex });
    }
  }

  /** Drop the order. The workers stay, and wait for the next one. */
  stop() {
    this.orderId += 1;
    for (const worker of this.workers) worker.postMessage(null);
  }

  /** End the workers for good. */
  dismiss() {
    for (const worker of this.workers) worker.terminate();
  }
}
