from tocsin.runtime.core import Core


class SiteController(Core):
    pass
