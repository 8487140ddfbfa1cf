import os from 'node:os'
import { expose } from 'jsdoc-expose'

expose(os)
