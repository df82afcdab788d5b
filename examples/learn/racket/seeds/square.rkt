#lang racket/base
(define (square x) (* x x))
(square 12)
