// Gives an existing REST API an MCP server and a command line. The API here is that of tasks.js.
// Run it with: API_URL=http://127.0.0.1:3000 node rest.js list-open-tasks

import { content, expose, ServiceError } from 'jsdoc-expose'

/** @import { Context } from 'jsdoc-expose' */
/** @import { Task } from './tasks.js' */

/**
 * @param {Context} ctx
 * @param {string} method
 * @param {string} path
 */
async function request({ env, signal }, method, path) {
  if (!env.API_URL) throw new ServiceError('unavailable', 'Set API_URL to the address of the tasks API.')
  const headers = env.API_TOKEN ? { authorization: `Bearer ${env.API_TOKEN}` } : undefined
  const response = await fetch(env.API_URL + path, { method, headers, signal }).catch(() => {
    throw new ServiceError('unavailable', 'The tasks API does not answer.')
  })
  if (response.status === 404) throw new ServiceError('not_found', 'There is no such task.')
  if (!response.ok) throw new ServiceError('unavailable', `The tasks API answered with ${response.status}.`)
  return response.status === 204 ? undefined : response.json()
}

/** The team's to-do list. */
expose({
  /**
   * List what is still to do.
   * @param {Context} ctx
   * @returns {Promise<Pick<Task, 'id' | 'title' | 'priority'>[]>}
   */
  listOpenTasks: (ctx) => request(ctx, 'GET', '/tasks?done=false'),

  /**
   * Remove a task, once the user has agreed.
   * @param {number} id - {@integer}
   * @param {Context} ctx
   * @returns {Promise<string>}
   */
  async deleteTask(id, ctx) {
    const { title } = await request(ctx, 'GET', `/tasks/${id}`)
    if ((await ctx.elicit(`Remove "${title}"?`)).action !== 'accept') return 'Kept.'
    await request(ctx, 'DELETE', `/tasks/${id}`)
    return 'Removed.'
  },

  /**
   * Plan the day around the open tasks.
   * @param {Context} ctx
   * @param {number} [hours] - How long the day is.
   * @prompt
   */
  async planDay(ctx, hours = 8) {
    return [content.user(`Plan ${hours} hours of work on: ${JSON.stringify(await this.listOpenTasks(ctx))}`)]
  },
})
