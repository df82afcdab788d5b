#lang racket/base
(define (adder step) (lambda (value) (+ value step)))
(map (adder 2) (list 1 2 3))
