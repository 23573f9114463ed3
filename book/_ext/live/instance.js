// One running copy of the engine: its memory, and the call into it.
//
// The engine is the library's simulation code, which wasm.py compiles to a WebAssembly module.
// The page's own thread and every worker each run a copy. script.py puts this file into the
// scripts of both, so it may use nothing from the other files.

// The module's memory, by addresses in bytes. Its constants come first, and then its stack.
const STACK_TOP = 1 << 20; // The stack grows downwards from here.
const LENGTH_ADDRESS = STACK_TOP; // The engine writes the length of its answer here.
const EXCEPTION_ADDRESS = STACK_TOP + 8; // numba's code needs a place to describe an exception.
const PARAMETERS_ADDRESS = STACK_TOP + 64;
const DATA_ADDRESS = STACK_TOP + 4096; // A job's input array, which its answer overwrites.
const DATA_CAPACITY = 1 << 14; // So many numbers fit at DATA_ADDRESS.
const HEAP_ADDRESS = DATA_ADDRESS + DATA_CAPACITY * Float64Array.BYTES_PER_ELEMENT;

// WebAssembly counts memory in pages.
const PAGE_BYTES = 1 << 16;
const INITIAL_PAGES = 64;
const SPARE_PAGES = 64; // Memory grows by this much more than is needed, so that it grows seldom.

// A block of the heap has 2^n bytes, where n is its size class, from 0 to 32.
const SIZE_CLASSES = 33;
// Where the heap keeps its own notes in a block, in words of 32 bits from the block's start.
const NEXT_FREE_WORD = 0; // A free block holds the address of the next free block of its class.
const SIZE_CLASS_WORD = 2; // runtime.ll, which lays out an array in the block, leaves this alone.

/** The memory of the engine's arrays. A released block is reused for the next array of its size. */
class Heap {
  /** @param {WebAssembly.Memory} memory */
  constructor(memory) {
    this.memory = memory;
    this.words = new Int32Array(memory.buffer);
    this.clear();
  }

  /** Forget every block. */
  clear() {
    this.top = HEAP_ADDRESS; // No memory from here on has been handed out.
    this.firstFree = new Int32Array(SIZE_CLASSES); // An address for each class, or 0 for none.
  }

  /**
   * @param {number} bytes
   * @returns {number} The address of a block of at least this size.
   */
  allocate(bytes) {
    const sizeClass = 32 - Math.clz32(bytes - 1); // This is log2(bytes), rounded up.
    let block = this.firstFree[sizeClass];
    if (block) {
      this.firstFree[sizeClass] = this.words[wordIndex(block) + NEXT_FREE_WORD];
    } else {
      block = this.extend(2 ** sizeClass);
    }
    this.words[wordIndex(block) + SIZE_CLASS_WORD] = sizeClass;
    return block;
  }

  /** @param {number} block An address that `allocate` returned. */
  release(block) {
    const sizeClass = this.words[wordIndex(block) + SIZE_CLASS_WORD];
    this.words[wordIndex(block) + NEXT_FREE_WORD] = this.firstFree[sizeClass];
    this.firstFree[sizeClass] = block;
  }

  /**
   * @param {number} bytes
   * @returns {number} The address of a new block at the heap's top.
   */
  extend(bytes) {
    const block = this.top;
    this.top += bytes;
    const missingBytes = this.top - this.words.length * Int32Array.BYTES_PER_ELEMENT;
    if (missingBytes > 0) {
      this.memory.grow(Math.ceil(missingBytes / PAGE_BYTES) + SPARE_PAGES);
      this.words = new Int32Array(this.memory.buffer); // Growing has emptied the earlier view.
    }
    return block;
  }
}

/** Turn an address in bytes into an index of the memory's 32-bit words. */
function wordIndex(address) {
  return address >> 2;
}

/** A copy of the engine. Make one with `await Instance.of(module)`. */
class Instance {
  memory = new WebAssembly.Memory({ initial: INITIAL_PAGES });
  stackPointer = new WebAssembly.Global({ value: "i32", mutable: true }, STACK_TOP);
  heap = new Heap(this.memory);
  exports = null;

  /**
   * @param {WebAssembly.Module} module
   * @returns {Promise<Instance>}
   */
  static async of(module) {
    const instance = new Instance();
    const linked = await WebAssembly.instantiate(module, { env: instance.imports() });
    instance.exports = linked.exports;
    return instance;
  }

  /** Return all that the module needs from outside. wasm.py checks that it calls nothing else. */
  imports() {
    return {
      __linear_memory: this.memory,
      __stack_pointer: this.stackPointer,
      allocate: (bytes) => this.heap.allocate(bytes),
      release: (block) => this.heap.release(block),
      exp: Math.exp,
      log: Math.log,
      log10: Math.log10,
      log1p: Math.log1p,
      pow: Math.pow,
    };
  }

  /**
   * Do one of the jobs of jobs.py. Nothing is kept from one job to the next.
   *
   * @param {number} job The job's index in ENGINE.jobs.
   * @param {ArrayLike<number>} parameters The scenario and policy, in the order of ENGINE.fields.
   * @param {ArrayLike<number>} [input] The numbers to work on, for a job that takes any.
   * @returns {Float64Array} The answer, which is empty if a plan was not proven optimal.
   */
  compute(job, parameters, input = []) {
    this.heap.clear();
    this.stackPointer.value = STACK_TOP;
    new Float64Array(this.memory.buffer, PARAMETERS_ADDRESS).set(parameters);
    new Float64Array(this.memory.buffer, DATA_ADDRESS, DATA_CAPACITY).set(input);

    // numba puts the first two arguments before those of `entry` in wasm.py.
    const failed = this.exports.work(
      LENGTH_ADDRESS,
      EXCEPTION_ADDRESS,
      job,
      PARAMETERS_ADDRESS,
      DATA_ADDRESS,
      input.length,
      DATA_CAPACITY,
    );
    const length = this.heap.words[wordIndex(LENGTH_ADDRESS)];
    if (failed || length > DATA_CAPACITY) throw new Error("the engine stopped with an error");

    // The answer is copied, since the next job overwrites this memory.
    return new Float64Array(this.memory.buffer, DATA_ADDRESS, length).slice();
  }
}
