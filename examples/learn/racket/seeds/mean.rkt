#lang racket/base
(let ((sum 9) (size 2)) (let ((mean (/ sum size))) (< mean sum)))
