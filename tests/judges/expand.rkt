#lang racket/base
;; Reads and expands each file of a folder as a module, and prints one line for each that Racket refuses.
;; Nothing in the files is run.

(define namespace (make-base-namespace))

(define (expand-file path)
  (parameterize ([current-namespace namespace] [read-accept-reader #t] [read-accept-lang #t])
    (call-with-input-file path
      (lambda (port)
        (define module (read-syntax path port))
        (expand module)
        (unless (eof-object? (read-syntax path port))
          (error "text after the module"))))))

(define folder (vector-ref (current-command-line-arguments) 0))

(for ([path (directory-list folder #:build? #t)])
  (with-handlers ([exn:fail? (lambda (failure) (printf "~a: ~s\n" path (exn-message failure)))])
    (expand-file path)))
