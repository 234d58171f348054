from subscalp_line_length import LineLength

import subscalp


def test_it_keeps_the_contract():
    subscalp.check_detector(LineLength())  # raises with every breach that it finds
