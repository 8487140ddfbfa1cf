import { Octokit } from '@octokit/rest'
import { expose } from 'jsdoc-expose'

const octokit = new Octokit()

expose(octokit.rest.gists)
