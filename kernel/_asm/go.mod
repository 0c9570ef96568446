module github.com/sigcast/sigcast/kernel/_asm

go 1.26.0
