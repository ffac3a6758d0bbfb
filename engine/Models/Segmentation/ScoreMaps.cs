namespace Certify.Engine.Models.Segmentation;

/// <summary>Reads a segmenter's answer as classes×height×width, in whichever form it comes.</summary>
internal sealed class ScoreMaps(ScoreKind kind)
{
    private float[] _arranged = [];

    /// <summary>The answer's classes, height and width, and whether the classes come last; null where it is no map of this input.</summary>
    public static (Shape Shape, bool ClassesLast)? Form(int[] answer, Shape input) => answer switch
    {
        [var classes, var height, var width] when input.Height > 1 || (height, width) == (1, input.Width) =>
            (new(classes, height, width), false),
        [var classes, var points] when input.Height == 1 && points == input.Width => (new(classes, 1, points), false),
        [var points, var classes] when input.Height == 1 && points == input.Width => (new(classes, 1, points), true),
        [var points] when input.Height == 1 && points == input.Width => (new(1, 1, points), false),
        _ => null,
    };

    /// <summary>One score a pixel stands for two classes: the second wins above 0, or above ½ after a sigmoid.</summary>
    public ReadOnlySpan<float> Arrange(ReadOnlySpan<float> answer, (Shape Shape, bool ClassesLast) form)
    {
        var (classes, pixels) = (form.Shape.Channels, form.Shape.Pixels);
        if (classes > 1 && !form.ClassesLast)
        {
            return answer;
        }

        var length = Math.Max(2, classes) * pixels;
        _arranged = _arranged.Length == length ? _arranged : new float[length];
        for (var at = 0; at < answer.Length; at++)
        {
            if (classes == 1)
            {
                (_arranged[at], _arranged[pixels + at]) = (kind == ScoreKind.Logits ? 0 : 1 - answer[at], answer[at]);
            }
            else
            {
                _arranged[(at % classes * pixels) + (at / classes)] = answer[at];
            }
        }

        return _arranged;
    }
}
