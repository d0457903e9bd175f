-- wrk posts the body that it is given, and ends its output with a line of JSON.
function init(args)
  wrk.method = "POST"
  wrk.body = args[1]
end

function done(summary, latency)
  local e = summary.errors
  local failed = e.connect + e.read + e.write + e.status + e.timeout
  print(string.format('{"requests":%d,"micros":%d,"p99":%d,"failed":%d}',
    summary.requests, summary.duration, latency:percentile(99), failed))
end
