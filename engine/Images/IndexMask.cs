namespace Certify.Engine.Images;

/// <summary>A whole number for each pixel, row by row, such as a class.</summary>
internal sealed record IndexMask(int Height, int Width, int[] Values);
