SELECT api, code, status, sum(errors), sum(undelayed), min(first_ms), max(last_ms)
{{template "trend cells" .}}{{template "outcome" .}} AND errors > 0
GROUP BY api, code, status
ORDER BY api, code, sum(errors) DESC, status
