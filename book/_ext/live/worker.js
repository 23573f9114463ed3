// What each worker runs: it computes its share of an order, and reports the answers as it goes.
//
// A worker's script is instance.js and this file, and nothing else. crew.js starts the workers,
// and sends them three kinds of message: `{ module }` once, an Order, or null to stop.
//
// A task is one run (one random draw) at one point (one scenario and policy) of a sweep. Tasks
// are numbered run by run, so that the whole curve appears early and then grows more exact.

/**
 * @typedef {object} Order
 * @property {number} id Comes back with each report, so that the page can drop an outdated one.
 * @property {number} job The job's index in ENGINE.jobs.
 * @property {Float64Array[]} points The engine's parameters at each point.
 * @property {number} runField The index of the parameter that holds the run's number.
 * @property {number} firstRun The runs before this one are already done.
 * @property {number} runs The order ends before the run of this number.
 * @property {number} [answerLength] Only so many numbers of an answer are sent. By default, all.
 * @property {number} workerIndex Which of the workers this one is, from 0.
 * @property {number} workerCount
 */

const REPORT_EVERY_MS = 40;

let instance = null; // The engine, once it has started.
let order = null; // The order in hand, if there is one.
let nextTask = 0;

// A worker hears no message while it computes. So it computes in short batches, and pauses
// between them by sending a message to itself. A new order can then replace the one in hand.
const pause = new MessageChannel();
let batchIsScheduled = false;

function scheduleBatch() {
  if (batchIsScheduled) return;
  batchIsScheduled = true;
  pause.port2.postMessage(null);
}

/** Compute until a report is due, send it, and schedule the next batch if tasks are left. */
function computeBatch() {
  batchIsScheduled = false;
  if (!instance || !order) return;

  const taskCount = order.runs * order.points.length;
  const deadline = performance.now() + REPORT_EVERY_MS;
  const results = [];
  while (nextTask < taskCount && performance.now() < deadline) {
    const run = Math.floor(nextTask / order.points.length);
    const point = nextTask % order.points.length;
    if (isOurTask(run, point)) results.push({ run, point, answer: computeTask(run, point) });
    nextTask += 1;
  }
  postMessage({ id: order.id, results });
  if (nextTask < taskCount) scheduleBatch();
}

/** A point passes to the next worker with each run, so that all of them share the slow points. */
function isOurTask(run, point) {
  return (run + point) % order.workerCount === order.workerIndex;
}

/** @returns {Float64Array} The part of the engine's answer that the page wants. */
function computeTask(run, point) {
  const parameters = order.points[point];
  parameters[order.runField] = run;
  const answer = instance.compute(order.job, parameters);
  return answer.slice(0, order.answerLength);
}

async function receive({ data: message }) {
  if (message === null) {
    order = null;
  } else if (message.module) {
    // A rejected promise would not reach the worker's `onerror` in the page. This report does.
    instance = await Instance.of(message.module).catch(reportError);
  } else {
    order = message;
    nextTask = order.firstRun * order.points.length;
  }
  scheduleBatch();
}

pause.port1.onmessage = computeBatch;
self.onmessage = receive;
