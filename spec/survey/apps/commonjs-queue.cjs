const { expose } = require('jsdoc-expose')

const DEFAULTS = { attempts: 3, delay: 0, queue: 'main' }

class Jobs {
  constructor() {
    /** @type {string[]} */
    this.waiting = []
  }

  /**
   * @param {string} name
   * @param {Partial<typeof DEFAULTS>} [options]
   */
  enqueue(name, options) {
    return { position: this.waiting.push(name), ...DEFAULTS, ...options }
  }

  /** @param {Parameters<Jobs['enqueue']>[]} jobs */
  enqueueAll(jobs) {
    return jobs.map((job) => this.enqueue(...job))
  }

  peek(count = 1, reverse = false) {
    return reverse ? this.waiting.slice(-count) : this.waiting.slice(0, count)
  }

  /** @param {import('node:path').FormatInputPathObject} file */
  logTo(file) {
    return require('node:path').format(file)
  }
}

expose(new Jobs())
