using System.Runtime.CompilerServices;

namespace Certify.Engine.Lanes.Kernels;

internal sealed unsafe class CopyKernel : IKernel
{
    private const int NoPlace = -1;

    private readonly Move[] _moves;

    public CopyKernel(Copy layer)
    {
        var (channels, pixels) = (layer.Output.Shape.Channels, layer.Output.Shape.Pixels);
        _moves = new Move[layer.Sources.Length];
        for (var move = 0; move < _moves.Length; move++)
        {
            // In the order in which the output lies.
            var index = (move % channels * pixels) + (move / channels);
            var source = layer.Sources[index];
            _moves[move] = new Move(source.Map?.PlaceOf(source.Index) ?? NoPlace, layer.Output.PlaceOf(index), (float)source.Constant);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run<T>(T* memory, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        foreach (var move in _moves)
        {
            memory[move.To] = move.From == NoPlace ? T.All(move.Constant) : memory[move.From];
        }
    }

    private readonly record struct Move(int From, int To, float Constant);
}
