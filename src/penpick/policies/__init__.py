"""Ask/tell, virtual pricing, and the policies that go beyond it. They see ladders only."""
