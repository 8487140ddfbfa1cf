import { parentPort, workerData } from 'node:worker_threads'
import { resultsFor } from './inferred.js'

parentPort?.postMessage(resultsFor(workerData))
