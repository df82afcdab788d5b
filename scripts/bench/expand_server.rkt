#lang racket/base
;; The judge of examples/learn/racket without Racket's start-up, which is nine tenths of a run.
;; Each line of standard input names a file. The exit code for it goes to the named pipe FILE.verdict.

(require "../../examples/learn/racket/judge.rkt")

(for ([path (in-lines)])
  (define code (with-handlers ([exn:fail? (lambda (_) 1)]) (expand-file path) 0))
  (call-with-output-file (string-append path ".verdict") #:exists 'update (lambda (pipe) (displayln code pipe))))
