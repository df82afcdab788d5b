#lang racket/base
(define name "world")
(define (greet who) (string-append "hello " who))
(displayln (greet name))
