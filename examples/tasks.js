import { EventEmitter, on } from 'node:events'
import { expose } from 'jsdoc-expose'

/** @import { Context } from 'jsdoc-expose' */

/** @typedef {'low' | 'normal' | 'high'} Priority */

/**
 * Something to do.
 * @typedef {object} Task
 * @property {number} id - {@integer}
 * @property {string} title
 * @property {Priority} priority
 * @property {string[]} tags
 * @property {boolean} done
 * @property {Date} [due] - When it should be done by.
 */

class DuplicateTaskError extends Error {}
class TaskNotFoundError extends Error {}

/** A to-do list. It lives in memory, so each process starts with the same two tasks. */
class Tasks {
  /** @type {Map<number, Task>} */
  #tasks = new Map()
  #changes = new EventEmitter()
  #lastId = 0

  constructor() {
    this.createTask('Read the manual', 'high', ['docs'])
    this.createTask('Water the plants')
  }

  /**
   * List tasks, oldest first.
   * @param {object} [filter]
   * @param {string} [filter.tag] - Only those with this tag. {@short t}
   * @param {boolean} [filter.done] - Only finished, or only open, ones.
   * @param {number} [filter.limit] - The most to list. {@integer} {@minimum 1} {@maximum 100}
   * @returns {Task[]}
   * @example
   * node tasks.js list-tasks --tag docs --no-done
   */
  listTasks({ tag, done, limit = 20 } = {}) {
    return [...this.#tasks.values()]
      .filter((task) => (tag === undefined || task.tags.includes(tag)) && (done === undefined || task.done === done))
      .slice(0, limit)
  }

  /**
   * Find a task by its id.
   * @param {number} id - {@integer}
   * @returns {Task | undefined}
   */
  getTask(id) {
    return this.#tasks.get(id)
  }

  /**
   * Add a task. Finish it later with {@link completeTask}.
   * @param {string} title - What to do. {@minLength 1} {@maxLength 80}
   * @param {Priority} [priority] - How much it matters. {@short p}
   * @param {string[]} [tags] - Words to find it by.
   * @param {Date} [due] - When it should be done by.
   * @returns {Task} The new task.
   * @throws {DuplicateTaskError} An open task has this title.
   * @status 201
   * @header Location /tasks/{id}
   * @example
   * node tasks.js create-task "Pay the rent" -p high --tags home --due 2030-01-31
   */
  createTask(title, priority = 'normal', tags = [], due = undefined) {
    if (this.listTasks({ done: false, limit: Infinity }).some((task) => task.title === title)) {
      throw new DuplicateTaskError(`"${title}" is on the list already.`)
    }
    return this.#save({ id: ++this.#lastId, title, priority, tags, done: false, due })
  }

  /**
   * Mark a task as done.
   * @param {number} id - {@integer}
   * @returns {Task}
   * @throws {TaskNotFoundError} No task has this id.
   * @route POST /tasks/{id}/complete
   * @idempotent
   */
  completeTask(id) {
    return this.#save({ ...this.#find(id), done: true })
  }

  /**
   * Remove a task for good.
   * @param {number} id - {@integer}
   * @returns {void}
   * @throws {TaskNotFoundError} No task has this id.
   */
  deleteTask(id) {
    this.#tasks.delete(this.#find(id).id)
  }

  /**
   * Follow tasks as they are added or changed.
   * @param {Context} ctx
   * @returns {AsyncGenerator<Task>}
   * @route GET /tasks/changes
   */
  async *watchTasks(ctx) {
    for await (const [task] of on(this.#changes, 'change', { signal: ctx.signal })) yield task
  }

  /** @param {number} id */
  #find(id) {
    const task = this.#tasks.get(id)
    if (!task) throw new TaskNotFoundError(`There is no task ${id}.`)
    return task
  }

  /** @param {Task} task */
  #save(task) {
    this.#tasks.set(task.id, task)
    this.#changes.emit('change', task)
    return task
  }
}

expose(new Tasks())
