"""linersim"""
