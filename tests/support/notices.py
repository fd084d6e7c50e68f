"""What a result warns of."""


def codes(result):
    return {notice.code for notice in result.notices}
