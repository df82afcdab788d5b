#lang racket/base
;; Fails unless the file expands as a module. Nothing in it is run.

(provide expand-file)

(define namespace (make-base-namespace))

(define (expand-file path)
  (parameterize ([read-accept-reader #t] [current-namespace namespace])
    (void (expand (call-with-input-file path read)))))

(module+ main
  (expand-file (vector-ref (current-command-line-arguments) 0)))
