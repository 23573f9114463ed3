// The compiled engine, here and in workers. script.py supplies ENGINE: the module as gzip in
// base64 (null if the book was built without it), the names of its jobs, fields and measures, and
// a trial run with what the library made of it.

// Gives ask(job, parameters, given): the job's answer, which is empty if a plan was not proven.
// Workers get this function as text, so it may use nothing outside itself.
async function instantiate(module) {
  // The module's constants come first; then the stack, which grows downwards; then these.
  const STACK = 1 << 20, RESULT = STACK, PARAMETERS = STACK + 64, DATA = STACK + 4096;
  const ROOM = 1 << 14, HEAP = DATA + 8 * ROOM, PAGE = 1 << 16;
  const memory = new WebAssembly.Memory({ initial: 64 });
  const stack = new WebAssembly.Global({ value: "i32", mutable: true }, STACK);
  let top, freed, words = new Int32Array(memory.buffer);

  // Blocks have sizes of 2^n. The spare word at byte 8 holds n; a free one begins with the next.
  function allocate(bytes) {
    const n = 32 - Math.clz32(bytes - 1);
    let block = freed[n];
    if (block) {
      freed[n] = words[block >> 2];
    } else {
      [block, top] = [top, top + 2 ** n];
      if (top > 4 * words.length) {
        memory.grow(Math.ceil((top - 4 * words.length) / PAGE) + 64);
        words = new Int32Array(memory.buffer);
      }
    }
    words[(block >> 2) + 2] = n;
    return block;
  }
  function release(block) {
    const n = words[(block >> 2) + 2];
    words[block >> 2] = freed[n];
    freed[n] = block;
  }

  const { exp, log, log10, log1p, pow } = Math;
  const env = { allocate, release, exp, log, log10, log1p, pow };
  const { exports } = await WebAssembly.instantiate(module, {
    env: { ...env, __linear_memory: memory, __stack_pointer: stack },
  });
  return (job, parameters, given = []) => {
    [top, freed, stack.value] = [HEAP, new Int32Array(33), STACK];
    new Float64Array(memory.buffer, PARAMETERS).set(parameters);
    new Float64Array(memory.buffer, DATA, ROOM).set(given);
    const failed = exports.work(RESULT, RESULT + 8, job, PARAMETERS, DATA, given.length, ROOM);
    if (failed || words[RESULT >> 2] > ROOM) throw new Error("the engine stopped with an error");
    return new Float64Array(memory.buffer, DATA, words[RESULT >> 2]).slice();
  };
}

// A worker takes its share of an order, one run after the other, and reports many times a second.
// Between reports it listens, so that a new order ends the old one.
function serve(instantiate) {
  const pause = new MessageChannel();
  let ask, order, next, waiting = false;
  const goOn = () => {
    if (!waiting) pause.port2.postMessage(null);
    waiting = true;
  };
  pause.port1.onmessage = () => {
    waiting = false;
    if (!ask || !order) return;
    const { id, job, setups, runs, runField, lane, lanes, width } = order;
    const results = [], until = performance.now() + 40;
    for (; next < runs * setups.length && performance.now() < until; next++) {
      const run = Math.floor(next / setups.length), row = next % setups.length;
      if ((run + row) % lanes !== lane) continue;
      setups[row][runField] = run;
      results.push([run, row, ask(job, setups[row]).slice(0, width)]);
    }
    postMessage({ id, results });
    if (next < runs * setups.length) goOn();
  };
  onmessage = async ({ data }) => {
    if (data?.module) {
      ask = await instantiate(data.module).catch(reportError);
    } else {
      order = data;
      next = order && order.from * order.setups.length;
    }
    goOn();
  };
}

const pack = (numbers) => Float64Array.from(ENGINE.fields, (name) => numbers[name] ?? NaN);

let compiled;
// The module, and ask(name of a job, numbers by name, given) for short jobs on this thread.
function loadEngine() {
  compiled ??= (async () => {
    const packed = Uint8Array.from(atob(ENGINE.module), (letter) => letter.charCodeAt(0));
    const bytes = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    const module = await WebAssembly.compile(await new Response(bytes).arrayBuffer());
    const ask = await instantiate(module), { numbers, measures } = ENGINE.trial;
    const found = ask(ENGINE.jobs.indexOf("run"), pack(numbers));
    if (!measures.every((expected, i) => Math.abs(found[i] - expected) < 1e-6)) {
      throw new Error("the engine disagrees with the library on its trial run");
    }
    return {
      module,
      ask: (job, numbers, given) => ask(ENGINE.jobs.indexOf(job), numbers ? pack(numbers) : [], given),
    };
  })();
  return compiled;
}

// Workers from a blob, since a page on file:// may load none from a file.
class Crew {
  id = 0;

  constructor(module, size, onResults, onError) {
    const script = URL.createObjectURL(new Blob([`(${serve})(${instantiate})`], { type: "text/javascript" }));
    this.workers = Array.from({ length: size }, () => {
      const worker = new Worker(script);
      worker.onmessage = ({ data }) => data.id === this.id && onResults(data.results);
      worker.onerror = (event) => { event.preventDefault(); onError(event); };
      worker.postMessage({ module });
      return worker;
    });
  }

  // Runs `from` to `runs` of each setup. Of each answer, `width` numbers are wanted.
  start(job, setups, from, runs, width) {
    const order = {
      id: ++this.id, job: ENGINE.jobs.indexOf(job), setups: setups.map(pack), from, runs, width,
      runField: ENGINE.fields.indexOf("run"), lanes: this.workers.length,
    };
    this.workers.forEach((worker, lane) => worker.postMessage({ ...order, lane }));
  }

  stop() {
    this.id++;
    for (const worker of this.workers) worker.postMessage(null);
  }

  dismiss() {
    for (const worker of this.workers) worker.terminate();
  }
}
