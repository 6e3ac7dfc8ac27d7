from tocsin.runtime.core import Core


class Getc(Core):
    pass
